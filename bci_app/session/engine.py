"""A live session: joins the stream, the decoder, the paradigm, the recorder and the outlets."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.stream import SILENT_SECONDS, Block, Stream
from bci_app.core.classes import REST, cue_labels
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, describe
from bci_app.core.progress import Notify, ignore
from bci_app.core.worker import Worker
from bci_app.decoders.learning import made_for
from bci_app.decoders.pipeline import Outcome, Pipeline
from bci_app.decoders.traces import session_score
from bci_app.protocol.frames import Frame, decision, instruction, score_text, tally, trial_frame
from bci_app.protocol.trial_machine import Machine, Phase, Step
from bci_app.session import decoder_setup, quality_watch
from bci_app.session.latency import BarDelays, Delays
from bci_app.session.live_decoding import SignalPath
from bci_app.session.outputs.base import STALE_SECONDS
from bci_app.session.outputs.switchboard import NO_SIGNAL, SUSPENDED, Switchboard
from bci_app.session.plan_and_result import Plan, Result
from bci_app.session.recorder import open_recorder
from bci_app.session.screen_contract import Show
from bci_app.signals.caps import nearest_the_hand_areas
from bci_app.signals.fingerprint import LiveFingerprints

LINGER_SECONDS = 1.0
TAP_SECONDS = 0.2


class Session(Show):
    """One thread ticks it and paints; samples flow through `SignalPath` in another. Always call `close`."""

    def __init__(self, stream: Stream, plan: Plan, notify: Notify = ignore) -> None:
        plan, stream.format = decoder_setup.agreed(plan), decoder_setup.named_by(plan.model, stream.format)
        self.stream, self.plan, self.notify = stream, plan, notify
        self._classes, self._cues = plan.paradigm.classes, cue_labels(plan.paradigm.classes)
        self._montage = decoder_setup.montage_for(stream.format, plan.channels, plan.model, notify)
        for warning in decoder_setup.misfits(plan.model, stream.format) if plan.model else ():
            notify(f"{warning} To start afresh, leave the model out.")
        self.model = plan.model and made_for(plan.model, self._montage.names, self._classes)
        self._pipeline, self.machine = self._new_pipeline(), self._new_machine()
        commands = [name for name in self._classes if name != REST or not plan.control]
        origin = stream.source.origin if plan.publish else None
        self._outputs = Switchboard(plan.outputs, self._classes, commands, origin, stream.clock, notify)
        try:
            self._recorder = open_recorder(stream.format, self._montage, plan, self.model, notify)
        except BaseException:
            self._outputs.close()
            raise
        on_distance = self._new_distance if self.model else None
        hand_areas = nearest_the_hand_areas(stream.format.channels, self._montage.electrodes)
        self._fingerprints = LiveFingerprints(hand_areas, stream.format.rate)
        self._path = SignalPath(
            self._pipeline, self._recorder, self._outputs, stream.clock, on_distance, self._fingerprints
        )
        self._path.on_trial, self._release_at = self._decided, math.inf
        self.watch = quality_watch.Watch(
            stream, self._montage.electrodes, notify, whole_cap=not self.model or self.model.method.whole_cap
        )
        self._watcher = Worker("signal quality", self.watch.look, quality_watch.INTERVAL_SECONDS)
        self._unshown: list[Step] = []
        self._bar_delays, self._cue_delays = BarDelays(), Delays()
        self._trials_before_run = {0: 0}
        self._lost_before = stream.lost
        self._interruptions = 0
        self._held = self._silent = self._hidden = False
        self._done_at = math.inf
        self._error: Exception | None = None
        stream.deliver_to(self._take_block)

    def _take_block(self, block: Block) -> None:
        self._path.take_block(block)

    def _new_pipeline(self) -> Pipeline:
        return decoder_setup.rehearsed_pipeline(self.stream.format, self._montage, self.model, self._classes)

    def _new_machine(self) -> Machine:
        return Machine(self.plan.paradigm, seed=self.plan.seed, start=self.stream.clock(), trials=self.plan.trials)

    def _decided(self, trial: Outcome, ended: float) -> None:
        """A finished trial is a command for the class that it was decoded as, unless its samples came too late."""
        now = self.stream.clock()
        if (
            self.model
            and now - ended < STALE_SECONDS
            and (distance := decision(trial, self.model, self.plan.paradigm)).any()
        ):
            self._outputs.change(self._classes[int(distance.argmax() if distance.ndim else distance > 0)])
            self._release_at = now + TAP_SECONDS

    def start_watching(self) -> None:
        self._watcher.start()

    def _new_distance(self) -> None:
        if self.on_distance and self.machine.scene.feedback:
            self._bar_delays.offer(self._path.newest[1])
            self.on_distance()

    def tick(self) -> float:
        now, machine = self.stream.clock(), self.machine
        self._error = self._error or self.stream.error or self._recorder.error or self._watcher.error
        if now >= self._release_at:
            self._release_at = math.inf
            self._outputs.change(None)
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
            if step.code == Code.TRIAL_START:
                self._trials_before_run.setdefault(self.machine.run, len(self._pipeline.outcomes))
            elif step.code == Code.BEEP:
                self.beeps += 1
            elif step.code in self._cues:
                self.watch.begin_trial(step.due)
            elif step.code == Code.TRIAL_END:
                marks = self.watch.end_trial()
                self._unshown += [Step(code, step.due) for code in marks if Step(code, step.due) not in steps]
            self._unshown.append(step)

    def frame(self) -> Frame:
        machine = self.machine
        self._bar_delays.frame(machine.scene.feedback)
        if machine.phase is Phase.TRIAL:
            return trial_frame(machine.scene, self.plan.paradigm, self.model, self._pipeline.current)
        if machine.phase is Phase.BREAK:
            score = self._score_since(self._trials_before_run[machine.run])
            wait = f"Next run in {math.ceil(machine.due - self.stream.clock())} s"
            return Frame(title=f"Run {machine.run} of {machine.runs} done", detail=f"{score}\n{wait}".strip())
        if machine.phase is Phase.DONE:
            return Frame(title="Finished. Thank you.", detail=self._score_since(0))
        if machine.phase is Phase.PAUSED:
            return Frame(title="Waiting for the signal" if self._silent else "Paused")
        if machine.phase is Phase.READY:
            return Frame(title="Get ready", detail=instruction(self._classes))
        return Frame(caption=self._score_since(0) if self.plan.paradigm.is_game else "")

    def _score_since(self, trial: int) -> str:
        return score_text(self._pipeline.outcomes[trial:], self.model, self.plan.paradigm) if self.model else ""

    def shown(self) -> None:
        now = self.stream.clock()
        self._bar_delays.show(now)
        steps, self._unshown = self._unshown, []
        for step in steps:
            time = self._time_of(step, now)
            self._path.waiting.append((step.code, time))
            self.stream.source.observe(step.code, time)
            self._outputs.send_marker(step.code, time)
            if step.code in self._cues:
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
        """For while the process is stopped: the outputs are at rest before it is."""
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
        right, scored = tally(self._pipeline.outcomes, self.model, self.plan.paradigm) if self.model else (0, 0)
        return {
            "phase": machine.phase.name.lower(),
            "held": self._held,
            "hidden": self._hidden,
            "run": machine.run,
            "runs": machine.runs,
            "finished_trials": machine.finished_trials,
            "total_trials": machine.total,
            "right": right,
            "scored": scored,
            "game": self.plan.paradigm.decides_by_itself,
            "classes": self._classes,
            "cue": machine.cued if machine.cue_time is not None else "",
            "distance": (self._path.newest[0] / self.model.bar_scale).tolist() if self.model else None,
            **self._health(),
        }

    def _score(self) -> dict[str, Any]:
        score = session_score(self._pipeline.outcomes, self.model, self._classes)
        if self.model and self.plan.paradigm.decides_by_itself:
            score["hits"] = tally(self._pipeline.outcomes, self.model, self.plan.paradigm)[0]
        return score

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

    def close(self) -> Result:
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
            model = decoder_setup.save_learnt(
                self._pipeline.stage,
                self._montage,
                self.plan,
                self.model,
                trials=summary["trials"],
                fingerprints=self._fingerprints.taken,
                simulated=self.stream.format.is_simulated,
            )
        except Exception as error:
            self.fail(error)
        try:
            self._recorder.close({**summary, "error": describe(self._error) if self._error else None})
        except Exception as error:
            self.fail(error)
        finally:
            self._outputs.close()
        return Result(self._recorder.path, summary, model, self._error)
