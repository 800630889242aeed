"""What follows every reader: the user's options, the unit, and the trials."""

import re
from dataclasses import replace

from bci_app.core.classes import HANDS, KNOWN, cue_code
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode, note_code
from bci_app.core.text import counted
from bci_app.cues.channel_names import is_bookkeeping
from bci_app.cues.events import Event
from bci_app.cues.interpreter import USUAL_TRIAL_SECONDS
from bci_app.cues.labels import class_of, code_of
from bci_app.cues.names import CueNames
from bci_app.formats.labelling import apply_labels, apply_own_labels
from bci_app.formats.naming import left_out_note, names_fit, names_in_order
from bci_app.formats.options import ReadOptions
from bci_app.formats.physionet_runs import interpret_run
from bci_app.formats.session_file import EXPORTED_OUTPUT
from bci_app.recordings.cued_classes import classes_in, no_cues_advice
from bci_app.recordings.recording import Recording, note_once, own_classes
from bci_app.recordings.tasks import EXECUTION, TASK_EVENT, Task, task_labelled, task_named_by
from bci_app.recordings.trials.finding import find_trials
from bci_app.recordings.trials.inferred import LONGEST_SECONDS
from bci_app.recordings.trials.logged import lift_rejections
from bci_app.signals import units
from bci_app.signals.counters import counter_advice, counter_channels
from bci_app.signals.electrodes import UNUSED, electrode_names, is_scalp_position


def complete(recording: Recording, options: ReadOptions) -> None:
    _drop_exported_outputs(recording)
    _set_rate(recording, options)
    _set_names(recording, options)
    _mark_counters(recording, options)
    if not recording.header and (factor := units.correction(recording.signal, recording.rate)) != 1:
        recording.signal *= factor
        recording.notes.append(units.correction_note(factor))
    length = len(recording.signal)
    inside = [event for event in recording.events if 0 <= event.sample <= length]
    if outside := sum(not 0 <= event.sample <= length + recording.rate / 2 for event in recording.events):
        text = f"it has {counted(outside, 'event')} where there is no signal, left out."
        recording.notes.append(Note(text, NoteCode.LEFT_OUT))
    recording.events = sorted(inside, key=lambda event: event.sample)
    recording.classes, recording.span = options.classes or own_classes(recording), options.span
    recording.task = _task_of(recording)
    if options.labels:
        apply_labels(recording, options.labels, options.cue_names)
    elif not recording.header:
        apply_own_labels(recording, options.cue_names)
    if not recording.header and interpret_run(recording, options.cue_names):
        # The user's codes were meant for the other runs, unless they name the corrected cues themselves.
        labels = {event.label for event in recording.events}
        codes = {name: code for name, code in options.named_events.items() if code in labels}
        options = replace(options, left=None, right=None, codes=codes)
    by_name = not recording.header and _cue_by_file_name(recording)
    if not (recording.epoch or by_name) and [event.duration for event in recording.events] == [length]:
        by_name = True
        _cue_throughout(recording, recording.events[0].label)
    recode_cues(recording, options)
    if options.keep_rejected:
        lift_rejections(recording)
    recording.trials = find_trials(recording)
    lacks_a_class = len({trial.label for trial in recording.trials}) < 2
    has_others = not (recording.header or by_name) and classes_in(recording).keys() - recording.classes
    if not recording.trials or (lacks_a_class and has_others):
        note_once(recording, no_cues_advice(recording))
    elif unknown := sum(code_of(event.label) == Code.UNKNOWN_CUE for event in recording.events):
        recording.notes.append(f"it has {counted(unknown, 'cue')} of unknown class (783); --labels FILE names them.")


def _drop_exported_outputs(recording: Recording) -> None:
    is_output = re.compile(rf"{EXPORTED_OUTPUT}(sham )?D\b").match
    kept = [index for index, name in enumerate(recording.channels) if not is_output(name)]
    if 0 < len(kept) < len(recording.channels):
        recording.channels = tuple(recording.channels[index] for index in kept)
        recording.signal = recording.signal.take(kept, axis=1)


def _set_rate(recording: Recording, options: ReadOptions) -> None:
    if not options.rate:
        return
    overruled = options.overrules(recording.rate)
    if abs(options.rate / recording.rate - 1) > 1e-3:
        kept = f"is used, though the model was trained with --rate {options.rate:g}"
        recording.notes.append(f"its own rate, {recording.rate:g} Hz, {'gives way to --rate' if overruled else kept}.")
    if overruled:
        recording.rate = options.rate


def _set_names(recording: Recording, options: ReadOptions) -> None:
    names, channels = options.names, recording.channels
    guessed = NoteCode.DEFAULT_NAMES in map(note_code, recording.notes)
    has_names = any(map(is_scalp_position, electrode_names(channels))) and not guessed
    if not names or ("names" in options.remembered and (has_names or not names_fit(names, channels))):
        return
    if not names_fit(names, channels):
        raise UserError(
            f"--names gives {len(names)} names, and {recording.path} has {len(channels)} channels. Give fewer."
        )
    kept = {index: name for index, name in enumerate(names_in_order(names, channels)) if name != UNUSED}
    recording.bad = tuple(name for index, name in kept.items() if channels[index] in recording.bad)
    recording.channels, recording.kinds = tuple(kept.values()), {}
    answered = (NoteCode.DEFAULT_NAMES, NoteCode.NO_NAMES)
    recording.notes = [note for note in recording.notes if note_code(note) not in answered]
    if note := left_out_note(names, channels):
        recording.notes.append(Note(note, NoteCode.LEFT_OUT))
    if len(kept) < len(channels):
        recording.signal = recording.signal.take(list(kept), axis=1)
    if recording.header:
        recording.session = {k: v for k, v in recording.session.items() if k != "terms"} | {"asked": (), "wiring": ()}


def _mark_counters(recording: Recording, options: ReadOptions) -> None:
    recording.counters = tuple(recording.channels[index] for index in counter_channels(recording.signal))
    if named := recording.counters_named_as_electrodes:
        code = NoteCode.NAMED_COUNTER if options.names and "names" not in options.remembered else None
        recording.notes.append(Note(counter_advice(recording.channels, named[0]), code))
    elif unnamed := [name for name in recording.counters if not is_bookkeeping(name)]:
        recording.notes.append(f"a counter is no EEG, and is left out: {listing(unnamed)}.")


def _task_of(recording: Recording) -> Task | None:
    if recording.header:  # In a check of the cap, the person really squeezes each hand.
        return EXECUTION._replace(name="check") if recording.header.activity_name == "check" else None
    for event in recording.events:
        if event.label.startswith(TASK_EVENT):
            return task_labelled(event.label.removeprefix(TASK_EVENT))
    return task_named_by(recording.path)


def _cue_by_file_name(recording: Recording) -> bool:
    """Cue a file without events by the one class that its name or its folder's holds. Return whether it did."""
    if any(code_of(event.label) not in (Code.NEW_SEGMENT, Code.UNKNOWN_CUE) for event in recording.events):
        return False
    known = (*recording.classes, *KNOWN)
    for text in (recording.path.stem, recording.path.absolute().parent.name):
        words = re.findall(r"[^\W\d_]{3,}", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
        named = {name for word in words if word.lower() != "both" and (name := class_of(word, known))}
        if named:
            break
    if len(named) != 1:
        return False
    _cue_throughout(recording, named.pop())
    recording.notes.append("it has no cues, so its class is taken from its name or its folder's.")
    return True


def _cue_throughout(recording: Recording, label: str) -> None:
    """Cue the whole file with one label. A short file is one trial, and a long one is cut into several."""
    length = len(recording.signal)
    if not recording.epoch and length <= LONGEST_SECONDS * recording.rate:
        recording.epoch = (length, 0)
    step = recording.epoch[0] if recording.epoch else round(USUAL_TRIAL_SECONDS * recording.rate)
    cues = [Event(start, label, step) for start in range(0, length - step + 1, step)]
    recording.events = sorted(recording.breaks + cues)


def recode_cues(recording: Recording, options: ReadOptions) -> None:
    """Make the events that the user has named the only cues of their classes, under those classes' usual labels."""
    names = CueNames(recording.classes, options.named_events)
    present, named = {event.label for event in recording.events}, names.codes
    classes = {label: name for label in present if (name := names.named_class(label))}
    if named and not classes:  # `--left 769` also means `OVTK_GDF_Left`.
        codes = {code_of(code): name for name, code in named.items() if code_of(code) is not None}
        classes = {label: codes[code_of(label)] for label in present if code_of(label) in codes}
        cued_from_outside = recording.header and recording.header.markers
        if not (classes or cued_from_outside) and any(class_of(label, tuple(named)) for label in present):
            recording.notes.append(f"no event is {' or '.join(map(repr, named.values()))}; using its own cues.")
    if not classes:
        return

    def recoded(label: str) -> str:
        if name := classes.get(label):
            return str(cue_code(name)) if name in HANDS else name
        return f"other {label}" if class_of(label, tuple(named)) else label

    recording.events = [event._replace(label=recoded(event.label)) for event in recording.events]
