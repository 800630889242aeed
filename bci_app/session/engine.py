"""What every live session does: it joins the stream, the decoder, the recorder and the outputs, and closes them."""

import contextlib
import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.stream import SILENT_SECONDS, Block, Stream
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, describe
from bci_app.core.progress import Notify, ignore
from bci_app.core.worker import Worker
from bci_app.cues.marker_streams import StreamShape
from bci_app.decoders.base import Passthrough
from bci_app.decoders.pipeline import Pipeline
from bci_app.outputs.switchboard import NO_SIGNAL, SUSPENDED, Switchboard
from bci_app.protocol.instructions import Instructions
from bci_app.protocol.trial_machine import Machine, Phase, Step
from bci_app.session import quality_watch
from bci_app.session.latency import BarDelays, Delays
from bci_app.session.models import save_learnt_model
from bci_app.session.plan import SessionPlan, SessionResult
from bci_app.session.recorder import open_recorder
from bci_app.session.screen_contract import Show
from bci_app.session.setup import set_up
from bci_app.session.signal_path import SignalPath
from bci_app.signals.caps import nearest_the_hand_areas
from bci_app.signals.fingerprint import LiveFingerprints
from bci_app.subjects.folder import Subject
from bci_app.subjects.ownership import tell_whose

LINGER_SECONDS = 1.0


class Session(Show):
    """One thread ticks it and paints; samples flow through `SignalPath` in another. Always call `close`."""

    _foreign_markers: StreamShape | None = None
    """The shape of the stream in which another program's markers are recorded, if there are any."""

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        self.words = Instructions()
        stream.source.has_practised(len(Subject(plan.subject).sessions()))
        setup = set_up(plan, stream.format, notify)
        plan, stream.format = setup.plan, setup.signal
        self.stream, self.plan, self.model, self.notify = stream, plan, setup.model, notify
        self._other_owner = tell_whose(plan.model, plan.model_file, plan.subject, notify) if plan.model else None
        """The warning, if the model is another person's."""
        self._montage, self._classes = setup.montage, plan.paradigm.classes
        self._pipeline, self.machine = self._new_pipeline(), self._new_machine()
        origin = stream.source.origin if plan.publish else None
        self._outputs = Switchboard(plan.outputs, self._classes, self._command_names(), origin, stream.clock, notify)
        try:
            self._recorder = open_recorder(
                stream.format, self._montage, plan, self.model, self._foreign_markers, notify
            )
        except BaseException:
            self._outputs.close()
            raise
        on_distance = self._new_distance if self.model else None
        hand_areas = nearest_the_hand_areas(stream.format.channels, self._montage.electrodes)
        self._fingerprints = LiveFingerprints(hand_areas, stream.format.rate)
        self._path = SignalPath(
            self._pipeline, self._recorder, self._outputs, stream.clock, on_distance, self._fingerprints
        )
        self.watch = quality_watch.Watch(
            stream, self._montage.electrodes, notify, whole_cap=not self.model or self.model.method.whole_cap
        )
        self._watcher = Worker("signal quality", self.watch.look, quality_watch.INTERVAL_SECONDS)
        self._unshown: list[Step] = []
        self._bar_delays, self._cue_delays = BarDelays(), Delays()
        self._lost_before = stream.lost
        self._interruptions = 0
        self._held = self._silent = self._hidden = False
        self._done_at = math.inf
        self._error: Exception | None = None
        stream.deliver_to(self._take_block)

    def _take_block(self, block: Block) -> None:
        self._path.take_block(block)

    def _new_pipeline(self) -> Pipeline:
        decoder = self.model.start() if self.model else Passthrough()
        return Pipeline(self._montage, self.stream.format.rate, decoder, classes=self._classes, keep=bool(self.model))

    @abstractmethod
    def _new_machine(self) -> Machine:
        """The state machine that times this kind of session."""

    @abstractmethod
    def _score(self) -> dict[str, Any]:
        """What the session came to, for its summary."""

    def _command_names(self) -> Sequence[str]:
        return self._classes

    def start_watching(self) -> None:
        self._watcher.start()

    def _new_distance(self) -> None:
        if self.on_distance and self.machine.scene.feedback:
            self._bar_delays.offer(self._path.newest[1])
            self.on_distance()

    def tick(self) -> float:
        now, machine = self.stream.clock(), self.machine
        self._error = self._error or self.stream.error or self._recorder.error or self._watcher.error
        if machine.phase is not Phase.DONE:
            self._follow_silence()
        if self.stopped or self._error:
            self._announce(machine.stop(now))
        elif self._held or self._silent or self._hidden:
            self._announce(machine.pause(now))
        elif machine.phase is Phase.PAUSED:
            machine.resume(now)
        self._announce(machine.advance(now))
        if machine.phase is Phase.DONE:
            self._done_at = min(self._done_at, now)
            settled = not self._unshown and not self._path.waiting
            self.finished = settled or now - self._done_at > LINGER_SECONDS
        self.punctual = machine.phase is Phase.TRIAL and machine.cue_time is None
        return min(machine.due - now, 1.0)

    def _follow_silence(self) -> None:
        silence = self.stream.silence
        if self._silent != (silence > SILENT_SECONDS):
            self._silent = not self._silent
            self._interruptions += self._silent
            self._outputs.set_off(NO_SIGNAL, self._silent)
            self.notify(
                "The signal has stopped. The session is paused, any trial under way is void, and bci is reconnecting."
                if self._silent
                else "The signal is back; the session resumes."
            )
        if silence > max(self.plan.patience, SILENT_SECONDS):
            self._error = UserError(
                f"No signal came from '{self.stream.format.name}' for {self.plan.patience:g} s, so the session ended. "
                "Check the amplifier and start another; --patience waits longer."
            )

    def _announce(self, steps: list[Step]) -> None:
        for step in steps:
            if step.code == Code.BEEP:
                self.beeps += 1
            elif self._pipeline.is_cue(step.code):
                self.watch.begin_trial(step.due)
            elif step.code == Code.TRIAL_END:
                marks = self.watch.end_trial()
                self._unshown += [Step(code, step.due) for code in marks if Step(code, step.due) not in steps]
            self._unshown.append(step)

    def shown(self) -> None:
        now = self.stream.clock()
        self._bar_delays.show(now)
        steps, self._unshown = self._unshown, []
        for step in steps:
            time = self._time_of(step, now)
            self._path.waiting.append((step.code, time))
            self.stream.source.observe(step.code, time)
            self._outputs.send_marker(step.code, time)
            if self._pipeline.is_cue(step.code):
                self._cue_delays.add(now - step.due)

    def _time_of(self, step: Step, painted: float) -> float:
        return painted

    def toggle_pause(self) -> None:
        self._held = not self._held

    def set_hidden(self, hidden: bool) -> None:
        if hidden and not (self._hidden or self.stopped or self.machine.phase is Phase.DONE):
            self.notify("The subject's window is hidden. Any trial under way is void; show the window to go on.")
        self._hidden = hidden

    def is_own_key(self, key: str) -> bool:
        return self._outputs.is_pressing(key)

    @contextlib.contextmanager
    def suspended(self) -> Iterator[None]:
        """Put the outputs to rest before the process is suspended, and switch them on again afterwards."""
        self._outputs.set_off(SUSPENDED, True)
        self._outputs.wait_until_sent()
        try:
            yield
        finally:
            self._outputs.set_off(SUSPENDED, False)

    def fail(self, error: Exception) -> None:
        """For whoever drives the session: end it because of this."""
        self._error = self._error or error

    def status(self) -> dict[str, Any]:
        """For an operator's display; safe from any thread."""
        machine = self.machine
        return {
            "phase": machine.phase.name.lower(),
            "held": self._held,
            "hidden": self._hidden,
            "run": machine.run,
            "runs": machine.runs,
            "finished_trials": machine.finished_trials,
            "total_trials": machine.total,
            "classes": self._classes,
            "cue": machine.cued if machine.cue_time is not None else "",
            "distance": (self._path.newest[0] / self.model.bar_scale).tolist() if self.model else None,
            **self._health(),
        }

    def _health(self) -> dict[str, Any]:
        delays = {
            "processing": self._path.processing,
            "output": self._path.output,
            "bar": self._bar_delays,
            "cue": self._cue_delays,
        }
        if isinstance(self.stream.clock, VirtualClock):  # No time passes there while the code runs.
            delays = {}
        return {
            "samples": self._path.samples,
            "lost_samples": max(self.stream.lost - self._lost_before, 0),
            "interruptions": self._interruptions,
            "latency": {name: summary for name, delay in delays.items() if (summary := delay.summary())},
        }

    def close(self) -> SessionResult:
        """Close the recording whole, whatever has gone wrong. The stream stays open."""
        summary: dict[str, Any] = {}
        model = None
        self.stream.deliver_to(None)
        self._outputs.switch_off_for_good()
        self._watcher.stop()
        try:
            self._announce(self.machine.stop(self.stream.clock()))
            self.shown()
            self._path.finish()
            summary = {**self._score(), **self._health()}
            if self.model:
                model = save_learnt_model(
                    self.plan,
                    self.model,
                    self._pipeline,
                    inputs=self._montage.names,
                    fingerprints=self._fingerprints.taken,
                    signal=self.stream.format,
                    recording=self._recorder.path,
                )
        except Exception as error:
            self.fail(error)
        try:
            self._recorder.close({**summary, "error": describe(self._error) if self._error else None})
        except Exception as error:
            self.fail(error)
        finally:
            self._outputs.close()
        return SessionResult(self._recorder.path, summary, model, self._error)
