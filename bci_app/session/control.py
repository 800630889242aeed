"""A session with no cues, in which the person gives commands."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bci_app.acquisition.stream import Block, Stream
from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.commander import Commander, checked_for_control
from bci_app.decisions.commands import evidence_in
from bci_app.decoders.cap.artefact_gate import STARTING
from bci_app.outputs.output import STALE_SECONDS
from bci_app.outputs.switchboard import MUTED
from bci_app.protocol.frames import Frame
from bci_app.protocol.open_machines import OpenMachine
from bci_app.protocol.trial_machine import Phase
from bci_app.session.engine import Session
from bci_app.session.plan import SessionPlan

THRESHOLD_MARK = 0.7
LASTING_SECONDS = 3.0
"""The screen shows every time that commands are held back. The operator gets a note only if it lasts so long."""
SIMULATED_REST_SECONDS, SIMULATED_IMAGERY_SECONDS = 7.0, 4.0
"""The simulated subject rests, and then imagines, for so long."""


class ControlSession(Session):
    keys = "M mutes, + and − change the threshold, Esc stops"
    takes_keys = True
    _pipeline: Commander

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        assert plan.model
        self._start, self._told = stream.clock(), 0
        self._flowing_at, self._told_of_holding_back, self._outputs_were_off = stream.clock(), False, False
        self._random, self._next_change, self._imagining = (
            random.Random(plan.seed),
            stream.clock() + SIMULATED_REST_SECONDS,
            False,
        )
        super().__init__(stream, replace(plan, false_rate=checked_for_control(plan.model, plan.false_rate)), notify)

    def _new_machine(self) -> OpenMachine:
        return OpenMachine(self.plan.paradigm)

    def _new_pipeline(self) -> Commander:
        assert self.model
        commander = Commander(self._montage, self.stream.format.rate, self.model, self.plan.false_rate)
        commander.on_change = self._command
        return commander

    def _command_names(self) -> Sequence[str]:
        return self._pipeline.names

    def _take_block(self, block: Block) -> None:
        """Tells the commander, by recorded events, which samples' commands reach no output.

        Those of a backlog are too old to act on.
        """
        fresh_from = int(np.searchsorted(block.times, self.stream.clock() - STALE_SECONDS))
        if 0 < fresh_from < len(block.times):
            backlog, block = block.split(fresh_from)
            self._take_with_outputs(backlog, off=True)
            fresh_from = 0
        self._take_with_outputs(block, off=bool(fresh_from or self._outputs.off_because))

    def _take_with_outputs(self, block: Block, *, off: bool) -> None:
        if off != self._outputs_were_off:
            self._outputs_were_off = off
            self._path.take_event(Code.OUTPUTS_OFF if off else Code.OUTPUTS_ON, block.times[0])
            self._outputs.change(None)
        self._path.take_block(block)

    def _command(self, name: str | None) -> None:
        """In the acquisition thread."""
        self._outputs.change(name)
        if name:
            self._recorder.add_event(Code.COMMAND + cue_code(name), self.stream.clock(), self._path.samples)

    def _new_distance(self) -> None:
        if self.on_distance:
            self.on_distance()

    def tick(self) -> float:
        now = self.stream.clock()
        if now - self._start >= self.plan.seconds:
            self.stop()
        if now >= self._next_change:
            self._imagining = not self._imagining
            self._next_change = now + (SIMULATED_IMAGERY_SECONDS if self._imagining else SIMULATED_REST_SECONDS)
            event = cue_code(self._random.choice(self._pipeline.names)) if self._imagining else Code.TRIAL_END
            self.stream.source.observe(event, now)
        self._tell_the_operator(now)
        return super().tick()

    def _tell_the_operator(self, now: float) -> None:
        for command in self._pipeline.commands[self._told :]:
            self._told += 1
            self.notify(f"{command.time:.1f} s: {command.name}")
        reason = self._pipeline.stage.gate.closed_because
        if not reason or reason == STARTING:
            if self._told_of_holding_back:
                self.notify("Commands are given again.")
            self._flowing_at, self._told_of_holding_back = now, False
        elif now - self._flowing_at > LASTING_SECONDS and not self._told_of_holding_back:
            self._told_of_holding_back = True
            self.notify(f"Commands are held back, because {reason}.")

    def set_hidden(self, hidden: bool) -> None:
        """The person is looking at what they control."""

    def toggle_pause(self) -> None:
        """Space is the key most likely to be one of the outputs, so it does nothing."""

    def press(self, key: str) -> None:
        if key == "m":
            self._outputs.set_off(MUTED, not self._outputs.muted)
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
        return Frame(
            cross=True,
            cue=commander.held or "",
            bar=tuple(lengths.values()),
            classes=self._classes,
            mark=THRESHOLD_MARK,
            caption=self._caption(),
        )

    def _caption(self) -> str:
        if self._outputs.muted:
            return "MUTED: press M"
        if reason := self._pipeline.stage.gate.closed_because:
            return f"Held back: {reason}"
        return f"Up to {self._pipeline.false_rate:.2g} false commands a minute"

    def _evidence(self) -> dict[str, float]:
        """For each command, as a share of the threshold."""
        commander, (distance, stamp) = self._pipeline, self._path.newest
        if not stamp:
            return dict.fromkeys(commander.names, 0.0)
        shares = evidence_in(distance, self._classes)[0] / commander.threshold
        return dict(zip(commander.names, shares.tolist(), strict=True))

    def status(self) -> dict[str, Any]:
        return {
            **super().status(),
            **self._score(),
            "muted": self._outputs.muted,
            "held_back": self._pipeline.stage.gate.closed_because,
            "evidence": self._evidence(),
        }

    def _score(self) -> dict[str, Any]:
        return {"trials": 0, **self._pipeline.results(), "false_rate": self._pipeline.false_rate}
