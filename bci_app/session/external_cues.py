"""A session that another program cues, such as PsychoPy or Unity."""

import contextlib
import math
import threading
from collections import Counter
from dataclasses import replace

from bci_app.acquisition.lsl_markers import MarkerInlet
from bci_app.acquisition.stream import Block, Stream
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.cues.interpreter import CueInterpreter, Meaning
from bci_app.cues.labels import class_of, code_of
from bci_app.cues.marker_streams import MarkerStreamDecoder, StreamShape
from bci_app.cues.names import CueNames
from bci_app.cues.triggers import GDF_CUE_CODES, ChannelDecoder, Marker, TriggerDecoder
from bci_app.protocol.open_machines import OpenMachine
from bci_app.protocol.trial_machine import Step
from bci_app.session.cued import CuedSession
from bci_app.session.plan import SessionPlan, SessionResult

POLL_SECONDS = 0.005
MOST_NOTES = 5
FIRST_CUE_SECONDS, LATER_CUE_SECONDS = 8.0, 30.0
"""If markers come for so long and none is a cue, the operator is told: before the first cue, and after one."""


class ExternallyCued(CuedSession):
    """A marker stream is read in the main thread. A channel of the device is read in the acquisition thread, before
    its samples are decoded, so that a cue falls on its own sample even if samples come in bursts."""

    machine: OpenMachine

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        self._machine_in_use = threading.RLock()
        self._inlet = None if plan.cue_channel else MarkerInlet(plan.markers.partition(":")[2], notify)
        self._foreign_markers = (
            self._inlet.shape if self._inlet else StreamShape(plan.cue_channel, "Markers", ("code",))
        )
        plan = replace(plan, codes=plan.codes or (plan.model.named_events if plan.model else {}))
        self._seen_since_cue: Counter[str] = Counter()
        self._warn_at = math.inf
        self._noted: set[str] = set()
        # Samples start to come before the last lines here have run, and wait for the lock.
        with self._machine_in_use, contextlib.ExitStack() as on_failure:
            if self._inlet:
                on_failure.callback(self._inlet.worker.stop)
            _check_marker_column(plan.marker_column, self._foreign_markers)
            CueNames(tuple(plan.codes), plan.codes)  # Refuses a clash of codes before anything is recorded.
            super().__init__(stream, plan, notify)
            self._names, timing = CueNames(self._classes, plan.codes), plan.paradigm.timing
            self._interpreter = CueInterpreter(self._names, timing.end - timing.cue)
            self._rows = MarkerStreamDecoder(self._foreign_markers, self._names, plan.marker_column)
            self._triggers = ChannelDecoder(TriggerDecoder(self._names))
            on_failure.pop_all()
        notify(
            f"Waiting for the cues {listing(plan.codes.get(name, name) for name in self._classes)} on {plan.markers}."
        )

    def _new_machine(self) -> OpenMachine:
        return OpenMachine(self.plan.paradigm, trials=self.plan.trials)

    def _take_block(self, block: Block) -> None:
        try:
            if (channel := self.stream.format.cue_channel) is not None:
                with self._machine_in_use:
                    for marker in self._triggers.feed(block.raw[:, channel].astype(float), block.times):
                        self._recorder.add_foreign_marker([marker.label], marker.start)
                        self._take_marker(marker)
                        self.shown()
        finally:  # The samples are kept whatever the cues do.
            super()._take_block(block)

    def tick(self) -> float:
        with self._machine_in_use:
            if self._inlet and self._inlet.worker.error:
                self.fail(self._inlet.worker.error)
            for row, time in self._inlet.take() if self._inlet else ():
                self._recorder.add_foreign_marker(row, time)
                if marker := self._rows.feed(row, time):
                    self._take_marker(marker)
                elif self._rows.unclear:
                    self._note_once(f"A marker is left out, since {self._rows.unclear_advice()}")
            self._warn_if_no_cue_comes()
            return min(super().tick(), POLL_SECONDS)

    def shown(self) -> None:
        with self._machine_in_use:
            super().shown()

    def _take_marker(self, marker: Marker) -> None:
        machine, time = self.machine, marker.start
        steps, meaning = machine.advance(time), self._interpreter.feed(marker.label, time)
        if meaning is Meaning.CUE:
            steps += machine.cue(self._interpreter.cued or "", time)
            self._seen_since_cue.clear()
            self._warn_at = math.inf
        elif meaning is Meaning.CONTRADICTION:
            steps += machine.void_trial(time)
            self.notify("Two classes were cued at once, so that trial is left out.")
        elif meaning is Meaning.TRIAL_END:
            steps += machine.end_trial(time)
        elif meaning is Meaning.SESSION_END:
            self.stop()
        elif meaning is Meaning.OTHER:
            self._saw_no_cue(marker)
        self._announce(steps)

    def _saw_no_cue(self, marker: Marker) -> None:
        has_had_a_cue = self._interpreter.cued is not None
        if not self._seen_since_cue:
            self._warn_at = marker.start + (LATER_CUE_SECONDS if has_had_a_cue else FIRST_CUE_SECONDS)
        if len(self._seen_since_cue) < 100:
            self._seen_since_cue[marker.label] += 1
        is_routine = code_of(marker.label) in (*Code, *GDF_CUE_CODES) and not class_of(marker.label)
        if not has_had_a_cue and not is_routine and len(self._noted) < MOST_NOTES:
            self._note_once(f"The marker '{marker.label[:40]}' is no cue. If it should be one: --classes NAME=CODE,…")

    def _warn_if_no_cue_comes(self) -> None:
        if self.stream.clock() >= self._warn_at:
            self._warn_at = math.inf
            seen = listing((f"'{label}' × {count}" for label, count in self._seen_since_cue.most_common()), 8)
            self.notify(
                f"Markers have come, but no cue: {seen}. If some are cues, start again with --classes NAME=CODE,… "
                "They are recorded, so they can also be given their classes afterwards."
            )

    def _note_once(self, text: str) -> None:
        if text not in self._noted:
            self._noted.add(text)
            self.notify(text)

    def _time_of(self, step: Step, painted: float) -> float:
        return step.due

    def close(self) -> SessionResult:
        if self._inlet:
            self._inlet.worker.stop()
        return super().close()


def _check_marker_column(wanted: str | None, shape: StreamShape) -> None:
    known = [*map(str.casefold, shape.channels), *(str(number + 1) for number in range(len(shape.channels)))]
    if wanted and wanted.casefold() not in known:
        raise UserError(
            f"'{shape.name}' has no channel '{wanted}'. Give --marker-column one of {listing(shape.channels)}."
        )
