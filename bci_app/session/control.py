"""A session with no cues, in which the person gives commands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bci_app.acquisition.habits import free_acts
from bci_app.acquisition.stream import Block, Stream
from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.commander import Commander, checked_false_rate
from bci_app.decoders.cap.artefact_gate import STARTING
from bci_app.outputs.output import STALE_SECONDS
from bci_app.outputs.switchboard import MUTED
from bci_app.protocol.control_frames import control_frame
from bci_app.protocol.frames import Frame
from bci_app.protocol.open_machines import OpenMachine
from bci_app.protocol.race import RaceState, race_at, race_text, track
from bci_app.protocol.trial_machine import Phase
from bci_app.session.engine import Session
from bci_app.session.plan import RACE, SessionPlan

LASTING_SECONDS = 3.0
"""The screen shows every time that commands are held back. The operator gets a note only if it lasts so long."""


class ControlSession(Session):
    keys = "M mutes, + and − change the threshold, Esc stops"
    takes_keys = True
    _pipeline: Commander

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        assert plan.model
        self._start, self._told = stream.clock(), 0
        self._flowing_at, self._told_of_holding_back, self._outputs_were_off = stream.clock(), False, False
        plan = replace(plan, false_rate=checked_false_rate(plan.model, plan.false_rate))
        super().__init__(stream, plan, notify)
        self._pads = track(self._pipeline.names, plan.seed) if plan.activity.get("name") == RACE else ()
        self._simulated_acts = free_acts(self._pipeline.names, plan.seed)
        self._simulated_act, self._next_act_at = "", stream.clock()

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
            self._bar_delays.offer(self._path.newest[1])
            self.on_distance()

    def tick(self) -> float:
        now = self.stream.clock()
        race = self._race()
        if now - self._start >= self.plan.seconds:
            self.stop()
        elif race and race.finished and self.machine.phase is not Phase.DONE:
            self._announce(self.machine.stop(now))
        self._guide_simulated_subject(now, race)
        self._tell_the_operator(now)
        return super().tick()

    def _race(self) -> RaceState | None:
        return race_at(self._pads, self._pipeline.commands[:], self._pipeline.seconds) if self._pads else None

    def _guide_simulated_subject(self, now: float, race: RaceState | None) -> None:
        act = race.wanted if race else self._simulated_act
        if not race and now >= self._next_act_at:
            act, seconds = next(self._simulated_acts)
            self._next_act_at = now + seconds
        if act != self._simulated_act:
            self._simulated_act = act
            self.stream.source.imagine(act, now)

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
        self._bar_delays.frame(self.machine.phase is Phase.BETWEEN)
        if self.machine.phase is Phase.BETWEEN:
            return control_frame(self._pipeline, self._pads)
        if self.machine.phase is not Phase.DONE:
            return Frame(title="Waiting for the signal")
        return Frame(title="Finished", detail=race_text(race.score()) if (race := self._race()) else "")

    def status(self) -> dict[str, Any]:
        return {
            **super().status(),
            **self._score(),
            "muted": self._outputs.muted,
            "held_back": self._pipeline.stage.gate.closed_because,
            "evidence": self._pipeline.evidence,
        }

    def _score(self) -> dict[str, Any]:
        score = {"trials": 0, **self._pipeline.results(), "false_rate": self._pipeline.false_rate}
        return {**score, "race": race.score()} if (race := self._race()) else score
