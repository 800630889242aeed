"""Passes the commander's commands to the outputs, and shows each class's evidence beside its threshold."""

from collections.abc import Mapping
from typing import Any

from bci_app.activities.activity import Activity, Context, Moment, SimulatedPerson
from bci_app.activities.control.person import FreePerson
from bci_app.activities.control.reasons import reason_in
from bci_app.activities.control.settings import Control
from bci_app.activities.effects import Effects, Hold, Log, Mute, Note
from bci_app.activities.inputs import Input, Key
from bci_app.activities.view import Frame
from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
from bci_app.decisions.commander import Commander
from bci_app.decoders.cap.artefact_gate import STARTING
from bci_app.decoders.pipeline import Event, Output

LASTING_SECONDS = 3.0
"""The screen shows every time that commands are held back. The operator gets a note only if it lasts so long."""
THRESHOLD_MARK = 0.7
"""Where on each bar the threshold lies."""


class FreeControl(Activity[Control]):
    keys = "M mutes, + and − change the threshold, Esc stops"
    reads_terminal_keys = logs_outputs_off = True
    # Space is the key most likely to be one of the outputs, and the person is looking at what they control.
    can_pause = needs_the_screen = False

    def __init__(self, settings: Control, context: Context) -> None:
        self.commander = commander = Commander(context.trained_model, settings.false_rate)
        settings = settings.model_copy(update={"false_rate": commander.false_rate})
        super().__init__(settings, context, decoder=commander.decoder)
        self.commands = commander.names
        self._flowing_at, self._has_told_of_holding_back = context.start, False

    def on_output(self, output: Output) -> Effects:
        for command in self.commander.on_output(output):
            yield Hold(command.name if command else None)
            if command:
                yield Log(Code.COMMAND + cue_code(command.name))
                yield Note(f"{command.time:.1f} s: {command.name}")

    def on_event(self, event: Event) -> Effects:
        self.commander.on_event(event)
        return ()

    def on_input(self, given: Input, now: Moment) -> Effects:
        if given == Key("m"):
            return [Mute(not self.commander.muted), Log(Code.UNMUTED if self.commander.muted else Code.MUTED)]
        if given in (Key("+"), Key("-")):
            return [Log(Code.STRICTER if given == Key("+") else Code.LOOSER)]
        return ()

    def tick(self, now: Moment) -> Effects:
        reason = self.commander.held_back_because
        if not reason or reason == STARTING:
            if self._has_told_of_holding_back:
                yield Note("Commands are given again.")
            self._flowing_at, self._has_told_of_holding_back = now.time, False
        elif now.time - self._flowing_at > LASTING_SECONDS and not self._has_told_of_holding_back:
            self._has_told_of_holding_back = True
            yield Note(f"Commands are held back, because {reason}.")

    def frame(self, now: Moment) -> Frame:
        caption = self.context.words.text("control", "false_rate", rate=f"{self.commander.false_rate:.2g}")
        return self._bars(caption)._replace(cross=True)

    def _bars(self, caption: str) -> Frame:
        """Return a bar for each class. The caption gives way to a reason why no command can come."""
        commander, shares, words = self.commander, self.commander.evidence, self.context.words
        if commander.muted:
            caption = words.text("control", "muted")
        elif commander.held_back_because:
            caption = words.text("control", "held_back", reason=reason_in(words, commander.held_back_because))
        bars = tuple(min(max(THRESHOLD_MARK * shares.get(name, 0.0), 0.0), 1.0) for name in self.classes)
        return Frame(cue=commander.held or "", bar=bars, classes=self.classes, mark=THRESHOLD_MARK, caption=caption)

    def last_frame(self) -> Frame:
        return Frame(title=self.context.words.text("control", "finished"))

    def status(self) -> dict[str, Any]:
        commander = self.commander
        return super().status() | {
            "command_count": len(commander.commands),
            "last_command": commander.commands[-1].name if commander.commands else "",
            "false_rate": commander.false_rate,
            "muted": commander.muted,
            "held_back": commander.held_back_because,
            "evidence": commander.evidence,
        }

    def result(self) -> dict[str, Any]:
        return {**self.commander.results(), "false_rate": self.commander.false_rate}

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        withheld = len(result["withheld_commands"])
        return [f"Commands: {len(result['commands'])}" + (f"; {withheld} more were withheld" if withheld else "")]

    def simulated_person(self) -> SimulatedPerson:
        return FreePerson(self.commands, self.context.seed)
