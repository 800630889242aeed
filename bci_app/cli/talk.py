"""The command of the communicator."""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.option_groups import SettingsOf
from bci_app.cli.options import OutputOptions
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal
from bci_app.core.errors import UserError, listing

if TYPE_CHECKING:
    from bci_app.activities.talk.settings import Talking


def talk(
    model: shared.PersonsModel,
    given: Annotated[dict[str, Any], SettingsOf("talk")],
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    phrases: shared.Phrases = None,
    recording: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Say what it would have done beside this EEG, starting asleep and ignoring its cues. "
            "It sends nothing. One of its own sessions is replayed as it happened.",
        ),
    ] = None,
    text: Annotated[str | None, Option(metavar="TEXT", help="The simulated person wakes it, and says this.")] = None,
    seconds: shared.Seconds = None,
) -> None:
    """Leave the person with a communicator, which they wake and run."""
    from bci_app.activities.spell.personal import personal_settings
    from bci_app.activities.talk.settings import USUAL_KEYS, Talking

    live.check_one_source(recording, outputs)
    settings = personal_settings(Talking, live.subject, {**given, "simulated_text": text or ""}, phrases, terminal.note)
    if text is not None:
        _check_text(settings, is_simulated=not recording and live.profile().source == "simulated")
    if recording:
        return _beside(model, recording, settings, live, terminal)
    if math.isinf(live.pace) and not text and seconds is None:
        raise UserError("At --speed max the session would fill the disk. Give --seconds or --text too.")
    if settings.switches and not outputs.asked():
        outputs = replace(outputs, keys=USUAL_KEYS)
    reads = not text and (bool(sys.stdin and sys.stdin.isatty()) or live.screen.headless)
    return live.run_and_tell(settings, terminal, model, outputs=outputs, seconds=seconds, reads_questions=reads)


def _check_text(settings: "Talking", *, is_simulated: bool) -> None:
    from bci_app.activities.spell.phrases import as_typed
    from bci_app.training.rehearsal import LONGEST_TEXT

    if not is_simulated:
        raise UserError("--text is what the simulated person says. Use --device simulated, or leave it out.")
    text = as_typed(settings.simulated_text, language=settings.language)
    if not 0 < len(text) <= LONGEST_TEXT:
        raise UserError(f"--text needs 1 to {LONGEST_TEXT} characters. Try a short sentence.")
    if lacking := sorted(set(text) - set(settings.language_model().characters)):
        raise UserError(f"The speller has no {listing(lacking)}. Give --language, or --phrases with those characters.")


def _beside(model_name: str, path: Path, settings: "Talking", live: Live, terminal: Terminal) -> None:
    """Print what the communicator would have done beside a recording; or, in one of its own, what it did."""
    from bci_app.activities.activity import Context
    from bci_app.activities.instructions import Instructions
    from bci_app.activities.talk.activity import Communicating
    from bci_app.recordings.cued_classes import no_cues_advice
    from bci_app.session.beside import Beside
    from bci_app.session.replay import own_player, own_settings
    from bci_app.training.selection import Selection, read_one

    model, model_file = live.load_model(model_name, terminal)
    recording = read_one(path, live.selection(), model=model)
    if recording.header and recording.header.activity_name == settings.name:
        terminal.note(
            "This person followed the communicator's screen, so their session is replayed with its own model."
        )
        recording = read_one(path, Selection())
        results = own_player(recording, own_settings(recording), terminal.note).result()
    else:
        model = live.adapted(model, model_file, settings, terminal)
        about_cues = no_cues_advice(recording)  # The communicator needs none.
        recording.notes = [note for note in recording.notes if note != about_cues]
        source = live.open_recording(recording, model, terminal).read_by(model)
        context = Context(model, source.montage, source.recording.rate, Instructions(settings.language), live.seed or 0)
        results = Beside(Communicating(settings, context)).result(source.recording)
    terminal.result(results, *Communicating.result_lines(results))
