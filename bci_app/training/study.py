"""Scoring one person of a study, on their own recordings alone."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_app.core import measures
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import NoteCode, first_note, note_code
from bci_app.cues.labels import class_of
from bci_app.decoders import catalogue
from bci_app.decoders.learning import UNTRAINED
from bci_app.decoders.traces import Traces
from bci_app.formats.moabb_sets import MoabbSubject
from bci_app.recordings.cued_classes import classes_in
from bci_app.recordings.provenance import CopyFinder
from bci_app.recordings.recording import Recording
from bci_app.recordings.session_names import in_session_order, session_named_by
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection, read_all, title_among

Source = Path | MoabbSubject
_DERIVED = re.compile(r"filt|epo|clean|proc|deriv|concat|joined|merged|(?<![a-z])all(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Design:
    selection: Selection
    decoders: tuple[catalogue.Choice, ...] = (catalogue.DEFAULT,)
    by_session: bool = False
    outside_options: Mapping[str, Any] | None = None

    @property
    def names(self) -> list[str]:
        return [str(decoder) for decoder in self.decoders]


@dataclass
class Opened:
    """One person's recordings."""

    inputs: list[Input] = field(default_factory=list)
    notes: dict[Path, list[str]] = field(default_factory=dict)
    """Those on each recording among the inputs."""
    left_out: list[tuple[str, str]] = field(default_factory=list)
    """Each other file's name, and a sentence that names it and gives the reason."""


def open_person(sources: Sequence[Source], selection: Selection) -> Opened:
    """Open each of one person's recordings by itself. One that cannot be used is left out, and the others go on."""
    opened, copies = Opened(), CopyFinder()
    paths = [source for source in sources if isinstance(source, Path)]
    # Of a recording and its copy the first is kept, which should be the original.
    for source in sorted(sources, key=_signs_of_a_copy):
        title = title_among(source, paths) if isinstance(source, Path) else ""
        try:
            for recording in _recordings_of(source, selection):
                recording.title = title
                _add(recording, selection, opened, copies)
        except UserError as error:
            if isinstance(source, MoabbSubject):
                raise
            name = title or source.name
            opened.left_out.append((name, str(error).replace(str(source), name)))
    places = {path: place for place, path in enumerate(paths)}
    opened.inputs.sort(key=lambda source: places.get(source.recording.path, 0))
    return opened


def _signs_of_a_copy(source: Source) -> int:
    """Return how many words in its name and its two nearest folders say that it was made from another."""
    return len(_DERIVED.findall("/".join(source.parts[-3:]))) if isinstance(source, Path) else 0


def _recordings_of(source: Source, selection: Selection) -> Iterable[Recording]:
    return source.recordings(selection.reading) if isinstance(source, MoabbSubject) else read_all([source], selection)


def _add(recording: Recording, selection: Selection, opened: Opened, copies: CopyFinder) -> None:
    name, notes = recording.name, list[str]()
    if reason := _why_left_out(recording):
        opened.left_out.append((name, f"{name}: {reason}"))
        return
    try:
        (source,) = open_inputs([recording], selection, notify=notes.append)
    except UserError as error:
        opened.left_out.append((name, str(error).replace(str(recording.path), name)))
        return
    if copies.original_of(source.recording):
        opened.left_out.append((name, f"{name}: it holds the same signal as an earlier file."))
    else:
        opened.inputs.append(source)
        # A study says these two once, for everyone.
        opened.notes[recording.path] = [n for n in notes if note_code(n) not in (NoteCode.IN_PRIOR, NoteCode.TASKS)]


def _why_left_out(recording: Recording) -> str | None:
    about_runs = (NoteCode.FISTS_AND_FEET, *[NoteCode.UNKNOWN_RUN] * (not recording.trials))
    if cause := first_note(recording.notes, *about_runs):
        return cause
    if recording.header and recording.header.activity_name == "check":
        return "it is a check of the cap, with real movement."
    labels = {event.label for event in recording.events}
    if not recording.trials and not recording.header and labels and all(map(class_of, labels)):
        return (
            f"it cues {listing(classes_in(recording))}, and the classes are {listing(recording.classes)} (--classes)."
        )
    return None


def open_together(each: Sequence[Input], selection: Selection) -> list[Input]:
    """Return those of one person's recordings that can train and test a decoder together."""
    return open_inputs([source.recording for source in each], selection) if each else []


def sessions_of(inputs: Sequence[Input]) -> list[list[Input]]:
    """Group the recordings into sessions, earliest first.

    A session is BIDS's; else a date; else one that the paths name; else a folder; else each file by itself.
    """
    recordings = [source.recording for source in inputs]
    dates = [recording.started and recording.started.date() for recording in recordings]
    folders = [recording.path.parent for recording in recordings]
    named = [None if recording.header else session_named_by(recording.path) for recording in recordings]
    choices: tuple[Sequence[object], ...] = (
        [(found := re.search(r"ses-[^\W_]+", str(recording.path))) and found[0] for recording in recordings],
        # Public sets often give all their files one date, to hide the true ones.
        dates if len(set(dates)) > 1 or not all(named) else [None],
        named,
        folders if len(set(folders)) > 1 else [None],
        [recording.path for recording in recordings],
    )
    keys = next(keys for keys in choices if all(keys))
    sessions: dict[object, list[Input]] = {}
    for key, source in zip(keys, inputs, strict=False):
        sessions.setdefault(key, []).append(source)

    def order(key: object) -> tuple[str, str]:
        day = f"{sessions[key][0].recording.started:%Y%m%d}" if all(dates) else ""
        return day, in_session_order(str(key))

    return [sessions[key] for key in sorted(sessions, key=order)]


def _splits(inputs: Sequence[Input], by_session: bool) -> Iterator[tuple[list[Input], list[Input]]]:
    """Yield each split's training recordings and its test ones."""
    if not by_session:
        yield from (([source for source in inputs if source is not test], [test]) for test in inputs)
        return
    if len(days := sessions_of(inputs)) < 2:
        raise UserError("All the recordings are of one day, so no earlier day can train. Leave --by session out.")
    for later in range(1, len(days)):
        yield [source for day in days[:later] for source in day], days[later]


def held_out(inputs: Sequence[Input], decoder: catalogue.Choice, design: Design) -> list[tuple[list[Input], Traces]]:
    """Return each split's test recordings, with their trials as the decoder gave them.

    A person with a single file is cross-validated within it. `coadaptive` learns through the tests from nothing.
    """
    by_session, options = design.by_session, None if isinstance(decoder, str) else design.outside_options
    if decoder == catalogue.COADAPTIVE:
        tested = [source for _, tests in _splits(inputs, by_session) for source in tests]
        return [(tested, evaluate(UNTRAINED, tested).traces)]
    if len(inputs) == 1 and not by_session:
        validation = train(inputs, decoder, options).validation
        return [(list(inputs), replace(validation.repeats[0], decisions=validation.decisions[:, 0]))]
    splits = _splits(inputs, by_session)
    models = ((train(known, decoder, options, repeats=1).model, tests) for known, tests in splits)
    return [(tests, evaluate(model, tests).traces) for model, tests in models]


def pooled_score(all_traces: Sequence[Traces]) -> dict[str, Any]:
    decisions = np.concatenate([traces.decisions for traces in all_traces])[:, None]
    labels = np.concatenate([traces.labels for traces in all_traces])
    accuracy = float(measures.accuracy(decisions, labels)[0])
    return {
        "trials": len(labels),
        "accuracy": accuracy,
        "interval": measures.confidence_interval(accuracy, len(labels)),
        "balanced_accuracy": float(measures.balanced_accuracy(decisions, labels)[0]),
        "chance_level": measures.chance_level(labels, len(all_traces[0].classes)),
    }
