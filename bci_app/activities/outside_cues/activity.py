"""Turns another program's markers into trials, and tells the operator if none of them is a cue."""

import math
from collections import Counter

from bci_app.activities.activity import Context, Moment
from bci_app.activities.cued.activity import CuedTrials
from bci_app.activities.cued.schedule import checked_trials
from bci_app.activities.effects import Effects, KeepMarker, Note
from bci_app.activities.inputs import Input, MarkerRow, TriggerSamples
from bci_app.activities.machine import Machine
from bci_app.activities.outside_cues.settings import OutsideCues
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.cues.interpreter import CueInterpreter, Meaning
from bci_app.cues.labels import class_of, code_of
from bci_app.cues.marker_streams import MarkerStreamDecoder, StreamShape
from bci_app.cues.names import CueNames
from bci_app.cues.triggers import GDF_CUE_CODES, ChannelDecoder, Marker, TriggerDecoder

MOST_NOTES, MOST_LABELS_COUNTED = 5, 100
FIRST_CUE_SECONDS, LATER_CUE_SECONDS = 8.0, 30.0
"""If markers come for so long and none is a cue, the operator is told: before the first cue, and after one."""


class OutsideCuedTrials(CuedTrials):
    """A trial with no stated end lasts as long as the paradigm's do."""

    settings: OutsideCues
    paints_its_marks = False

    def __init__(self, settings: OutsideCues, context: Context) -> None:
        assert context.marker_shape
        _check_marker_column(settings.marker_column, context.marker_shape)
        if keys := [key for key in settings.paradigm.lab_keys if key not in ("trigger", "movement")]:
            raise UserError(
                f"With --markers another program runs the trials, so bci cannot give the paradigm's {listing(keys)}. "
                "Leave that out, or --markers."
            )
        codes = settings.codes or (context.model.named_events if context.model else {})
        machine = Machine(0 if settings.trials is None else checked_trials(settings.trials))
        super().__init__(settings.model_copy(update={"codes": codes}), context, machine=machine)
        names = CueNames(self.classes, codes)
        self._uncued = _classes_without_a_code(names, context.cue_bits) if context.cue_bits else []
        self._seconds = settings.paradigm.trial_seconds
        self._interpreter = CueInterpreter(names, self._seconds)
        self._rows = MarkerStreamDecoder(context.marker_shape, names, settings.marker_column)
        self._triggers = ChannelDecoder(TriggerDecoder(names))
        self._seen_since_cue: Counter[str] = Counter()
        self._warn_at = math.inf
        self._noted: set[str] = set()

    def start(self) -> Effects:
        cues = listing(self.settings.codes.get(name, name) for name in self.classes)
        yield Note(f"Waiting for the cues {cues} on {self.settings.markers}.")
        if self._uncued:
            yield Note(
                f"No code on these pins stands for {listing(self._uncued)}. The first pin is worth 1, the second 2 and "
                "the third 4. Give each class a code, as in --markers channel:D11+D12 --left 1 --right 2."
            )

    def on_input(self, given: Input, now: Moment) -> Effects:
        if isinstance(given, TriggerSamples):
            for trigger in self._triggers.feed(given.values, given.times):
                yield KeepMarker([trigger.label], trigger.start)
                yield from self._on_marker(trigger)
        elif isinstance(given, MarkerRow):
            yield KeepMarker(given.row, given.time)
            if marker := self._rows.feed(given.row, given.time):
                yield from self._on_marker(marker)
            elif self._rows.unclear:
                yield from self._note_once(f"A marker is left out, since {self._rows.unclear_advice()}")

    def _on_marker(self, marker: Marker) -> Effects:
        machine, time = self.machine, marker.start
        yield from machine.advance(time)
        meaning = self._interpreter.feed(marker.label, time)
        if meaning is Meaning.CUE:
            yield from machine.end_trial(time)
            yield from machine.open_trial(time, self._seconds, cued=self._interpreter.cued or "")
            self._seen_since_cue.clear()
            self._warn_at = math.inf
        elif meaning is Meaning.CONTRADICTION:
            yield from machine.void_trial(time)
            yield Note("Two classes were cued at once, so that trial is left out.")
        elif meaning is Meaning.TRIAL_END:
            yield from machine.end_trial(time)
        elif meaning is Meaning.SESSION_END:
            yield from machine.stop(time)
        elif meaning is Meaning.OTHER:
            yield from self._on_other_marker(marker)

    def _on_other_marker(self, marker: Marker) -> Effects:
        has_had_a_cue = self._interpreter.cued is not None
        if not self._seen_since_cue:
            self._warn_at = marker.start + (LATER_CUE_SECONDS if has_had_a_cue else FIRST_CUE_SECONDS)
        if len(self._seen_since_cue) < MOST_LABELS_COUNTED:
            self._seen_since_cue[marker.label] += 1
        is_routine = code_of(marker.label) in (*Code, *GDF_CUE_CODES) and not class_of(marker.label)
        if not has_had_a_cue and not is_routine and len(self._noted) < MOST_NOTES:
            text = f"The marker '{marker.label[:40]}' is no cue. If it should be one: --classes NAME=CODE,…"
            yield from self._note_once(text)

    def tick(self, now: Moment) -> Effects:
        if now.time >= self._warn_at:
            self._warn_at = math.inf
            seen = listing((f"'{label}' × {count}" for label, count in self._seen_since_cue.most_common()), 8)
            yield Note(
                f"Markers have come, but no cue: {seen}. If some are cues, start again with --classes NAME=CODE,… "
                "They are recorded, so they can also be given their classes afterwards."
            )
        yield from super().tick(now)

    def _note_once(self, text: str) -> Effects:
        if text not in self._noted:
            self._noted.add(text)
            yield Note(text)


def _classes_without_a_code(names: CueNames, bits: int) -> list[str]:
    cued = {names.class_of(str(code)) for code in range(2**bits)}
    return [name for name in names.classes if name not in cued]


def _check_marker_column(wanted: str | None, shape: StreamShape) -> None:
    known = [*map(str.casefold, shape.channels), *(str(number + 1) for number in range(len(shape.channels)))]
    if wanted and wanted.casefold() not in known:
        raise UserError(
            f"'{shape.name}' has no channel '{wanted}'. Give --marker-column one of {listing(shape.channels)}."
        )
