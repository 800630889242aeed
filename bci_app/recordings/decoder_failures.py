"""The trials of a session in which its outside decoder failed."""

from bci_app.core.codes import DECODER_STATES, Code
from bci_app.core.notes import Note, NoteCode
from bci_app.core.text import counted
from bci_app.cues.labels import code_of
from bci_app.recordings.recording import Recording


def failure_note(recording: Recording) -> Note | None:
    """Return a note that counts the trials which ended with the decoder at rest; None if there is none."""
    is_failing, failed = False, 0
    for code in (code_of(event.label) for event in recording.events):
        is_failing = code == Code.DECODER_FAILED if code in DECODER_STATES else is_failing
        failed += is_failing and code == Code.TRIAL_END
    text = (
        f"its outside decoder failed in {counted(failed, 'trial')}, and gave zeros then. That lowers the score of that "
        "decoder, and does no harm to the EEG."
    )
    return Note(text, NoteCode.DECODER_FAILED) if failed else None
