"""When the carer is fetched: at the person's call, and whenever the person could not call."""

import math

from bci_app.activities.activity import Moment
from bci_app.activities.conversing.trouble_words import what_is_wrong
from bci_app.activities.effects import REMINDING_SECONDS, Alarm, Effects, Log, Note, Write
from bci_app.activities.instructions import Instructions
from bci_app.activities.talk.settings import ALERT, CALL
from bci_app.core.codes import Code
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.signal_monitor import Cause, Trouble

# These are judgements. A carer who is fetched for nothing too often stops coming.
LOST_SECONDS = 10
"""A radio link that drops for less comes back by itself."""
LASTING_SECONDS = 120
"""For so long no trial may have counted, or an electrode been noisy or weak. Tense muscles seldom last so long."""


class Alarms:
    def __init__(self, dialogue: Dialogue, words: Instructions, start: float) -> None:
        self._dialogue, self._words = dialogue, words
        self.sounding: dict[str, str] = {}
        """The words of each alarm that is on, by its command."""
        self._signal_seen_at = self._usable_at = self._fault_since = start
        self._quiet_until, self._usable_trials, self._given_reason = -math.inf, 0, ""
        self._fault: Trouble | None = None
        self._acknowledged_fault: Trouble | None = None
        self._acknowledged_dead: Trouble | None = None
        """Until those electrodes are mended."""
        self._dead_at_the_last_visit: Trouble | None = None

    def call(self) -> Effects:
        return self._sound(CALL, self._words.text("talk", "calling"))

    def alert(self, reason: str) -> None:
        """Have the alert sound until it is acknowledged, for a reason that the signal alone does not show."""
        self._given_reason = reason

    def watch(self, now: Moment, *, has_trials: bool) -> Effects:
        """Begin or end the alert, by whether the person could call."""
        self._follow(now, has_trials)
        reason = self._reason(now.time)
        if not reason and ALERT in self.sounding:
            del self.sounding[ALERT]
            yield Alarm(ALERT)
            yield Write("The alert has ended, since the signal is usable again.")
        dead = self._dialogue.dead_electrodes
        if dead and dead != self._dead_at_the_last_visit:
            self._quiet_until = -math.inf  # The carer came for something else, and may have left.
        if not reason and self._usable_at > self._quiet_until - REMINDING_SECONDS and not now.is_silent:
            self._quiet_until = -math.inf  # The person has been heard since, so a new fault rings at once.
        elif reason and ALERT not in self.sounding and now.time >= self._quiet_until:
            yield Log(Code.ALERT)
            yield from self._sound(ALERT, f"{self._words.text('talk', 'needs_help')} {reason}")

    def _follow(self, now: Moment, has_trials: bool) -> None:
        dialogue = self._dialogue
        if not now.is_silent:
            self._signal_seen_at = now.time
        if dialogue.usable_trials != self._usable_trials or not (has_trials or dialogue.trouble):
            self._usable_trials, self._usable_at = dialogue.usable_trials, now.time
        if (fault := dialogue.failed_electrodes) and not self._fault:
            self._fault_since = now.time
        self._fault, self._acknowledged_fault = fault, fault and self._acknowledged_fault
        self._acknowledged_dead = dialogue.dead_electrodes and self._acknowledged_dead

    def _reason(self, time: float) -> str:
        """Return why the person may be unable to call; empty if nothing says so."""
        fault, words = self._fault, self._words
        if time - self._signal_seen_at >= LOST_SECONDS:
            return words.text("trouble", "lost")
        if (dead := self._dialogue.dead_electrodes) and dead != self._acknowledged_dead:
            return what_is_wrong(dead, words)
        is_news = fault and fault != self._acknowledged_fault
        if fault and is_news and time - self._fault_since >= LASTING_SECONDS:
            return what_is_wrong(fault, words)
        trouble = self._dialogue.trouble
        if time - self._usable_at >= LASTING_SECONDS:
            return what_is_wrong(trouble or fault or Trouble(Cause.SPOILT_TRIALS), words)
        return self._given_reason

    def acknowledge(self, time: float) -> Effects:
        if ALERT in self.sounding:
            self._quiet_until, self._acknowledged_fault = time + REMINDING_SECONDS, self._fault
            self._acknowledged_dead = self._dead_at_the_last_visit = self._dialogue.dead_electrodes
            self._given_reason = ""
        ended, self.sounding = self.sounding, {}
        yield from map(Alarm, ended)
        yield from (Log(Code.ACKNOWLEDGED), Write("The carer has come."))

    def _sound(self, command: str, words: str) -> Effects:
        self.sounding[command] = words
        line = f"{'Call' if command == CALL else 'Alert'}: {words}"
        return Alarm(command, words), Write(line), Note(line)
