"""A session with no cues, in which the person gives commands."""

import random
from dataclasses import replace
from typing import Any

from bci_app.acquisition.stream import Stream
from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.cap.self_paced import evidence_in
from bci_app.protocol.commands import Commander, checked_for_control
from bci_app.protocol.frames import Frame
from bci_app.protocol.open_machines import OpenMachine
from bci_app.protocol.trial_machine import Phase
from bci_app.session import decoder_setup
from bci_app.session.engine import Session
from bci_app.session.plan_and_result import Plan

THRESHOLD_MARK = 0.7
WHIM_SECONDS = (7.0, 4.0)
"""The simulated subject rests, and then imagines, for so long."""


class ControlSession(Session):
    keys = "M mutes, + and − change the threshold, Esc stops"
    takes_keys = True
    _pipeline: Commander

    def __init__(self, stream: Stream, plan: Plan, notify: Notify = ignore) -> None:
        assert plan.model
        self._start, self._told = stream.clock(), 0
        self._whims, self._next_whim, self._imagining = (
            random.Random(plan.seed),
            stream.clock() + WHIM_SECONDS[0],
            False,
        )
        super().__init__(stream, replace(plan, false_rate=checked_for_control(plan.model, plan.false_rate)), notify)

    def _new_machine(self) -> OpenMachine:
        return OpenMachine(self.plan.paradigm)

    def _new_pipeline(self) -> Commander:
        assert self.model
        decoder_setup.rehearsed_pipeline(self.stream.format, self._montage, self.model, self._classes)
        commander = Commander(self._montage, self.stream.format.rate, self.model, self.plan.false_rate)
        commander.on_change = self._command
        return commander

    def _command(self, name: str | None) -> None:
        """In the acquisition thread. A backlog's commands are too old to act on."""
        now = self.stream.clock()
        if name:
            self._recorder.add_event(Code.COMMAND + cue_code(name), now, self._path.samples)
        age = self._path.samples / self.stream.format.rate - self._pipeline.commands[-1].time
        if not name or (age < 1 and self.machine.phase is Phase.BETWEEN):
            self._outputs.change(name, now)

    def _new_distance(self) -> None:
        if self.on_distance:
            self.on_distance()

    def tick(self) -> float:
        now, was_running = self.stream.clock(), self.machine.phase is Phase.BETWEEN
        if now - self._start >= self.plan.seconds:
            self.stop()
        if now >= self._next_whim:
            self._imagining = not self._imagining
            self._next_whim = now + WHIM_SECONDS[self._imagining]
            whim = cue_code(self._whims.choice(self._pipeline.names)) if self._imagining else Code.TRIAL_END
            self.stream.source.observe(whim, now)
        for command in self._pipeline.commands[self._told :]:
            self._told += 1
            self.notify(f"{command.time:.1f} s: {command.name}{' (muted)' * self._outputs.muted}")
        wait = super().tick()
        if was_running and self.machine.phase is not Phase.BETWEEN:
            self._outputs.change(None, now)
        return wait

    def set_hidden(self, hidden: bool) -> None:
        """The person is looking at what they control."""

    def toggle_pause(self) -> None:
        """Space is the key most likely to be one of the outputs, so it does nothing."""

    def press(self, key: str) -> None:
        if key == "m":
            self._outputs.mute(not self._outputs.muted)
        if code := {"m": Code.MUTED if self._outputs.muted else Code.UNMUTED, "+": Code.STRICTER, "-": Code.LOOSER}.get(
            key
        ):
            self._path.waiting.append((code, self.stream.clock()))

    def frame(self) -> Frame:
        commander = self._pipeline
        if self.machine.phase is not Phase.BETWEEN:
            return Frame(title="Finished" if self.machine.phase is Phase.DONE else "Waiting for the signal")
        lengths = dict.fromkeys(self._classes, 0.0)
        lengths |= {name: min(max(THRESHOLD_MARK * share, 0.0), 1.0) for name, share in self._evidence().items()}
        caption = (
            "MUTED: press M" if self._outputs.muted else f"Up to {commander.false_rate:.2g} false commands a minute"
        )
        return Frame(
            cross=True,
            cue=commander.held or "",
            bar=tuple(lengths.values()),
            classes=self._classes,
            mark=THRESHOLD_MARK,
            caption=caption,
        )

    def _evidence(self) -> dict[str, float]:
        """For each command, as a share of the threshold."""
        commander, (distance, stamp) = self._pipeline, self._path.newest
        if not stamp:
            return dict.fromkeys(commander.names, 0.0)
        shares = evidence_in(distance, self._classes)[0] / commander.threshold
        return dict(zip(commander.names, shares.tolist(), strict=True))

    def status(self) -> dict[str, Any]:
        return {**super().status(), **self._score(), "muted": self._outputs.muted, "evidence": self._evidence()}

    def _score(self) -> dict[str, Any]:
        commands = [{"time": time, "class": name} for time, name in self._pipeline.commands[:]]
        return {"trials": 0, "commands": commands, "false_rate": self._pipeline.false_rate}
