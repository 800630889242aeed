"""One cue for each trial, from programs that send a cue twice, on every frame, or for two classes at once."""

import math
from collections.abc import Iterable
from enum import Enum, auto

from bci_app.core.codes import Code
from bci_app.cues.labels import class_of, code_of
from bci_app.cues.names import CueNames

COINCIDING_SECONDS = 0.1
"""Cues this close together are meant as one."""
USUAL_TRIAL_SECONDS = 5.0
"""Graz's, which a trial is taken to last when nothing says otherwise."""
SHORTEST_TRIAL_SECONDS = 2.5
REPEAT_SHARE = 0.75
"""A cue is a repeat only if it comes this much sooner than a change of class ever does."""


class Meaning(Enum):
    CUE = auto()
    """A new trial begins."""
    REPEAT = auto()
    """The running trial's cue again."""
    CONTRADICTION = auto()
    """Another class at the same moment as the running trial's cue, which voids that trial."""
    TRIAL_END = auto()
    SESSION_END = auto()
    OTHER = auto()


class CueInterpreter:
    """Takes markers in order of time, and says what each means.

    A cue for the running trial's class is a repeat unless a trial's end or another class's cue came between, or the
    time for a trial has passed. That time is learnt from how soon the class changes.
    """

    def __init__(self, names: CueNames, trial_seconds: float = USUAL_TRIAL_SECONDS) -> None:
        self._names, self._longest = names, min(trial_seconds, USUAL_TRIAL_SECONDS)
        self.cued: str | None = None
        """The class of the latest cue."""
        self._trial_is_open = False
        self._began_at = self._last_sent_at = self._last_seen_at = -math.inf
        self._changes: list[float] = []
        """The seconds from a cue's last sending to a cue of another class."""
        self._repeat_seconds, self._is_previewed = self._longest - COINCIDING_SECONDS, False

    def preview(self, markers: Iterable[tuple[str, float]]) -> None:
        """Learn the pace from all of a file's markers beforehand, so that it is known even in the first trials."""
        first_pass = CueInterpreter(self._names, self._longest)
        for label, time in markers:
            first_pass.feed(label, time)
        self._repeat_seconds = first_pass._repeat_seconds if first_pass._changes else SHORTEST_TRIAL_SECONDS
        self._is_previewed = True

    def feed(self, label: str, time: float) -> Meaning:
        if name := self._names.class_of(label):
            return self._cue(name, time)
        code = code_of(label)
        if code == Code.TRIAL_END or (class_of(label) and time - self._last_seen_at > COINCIDING_SECONDS):
            self._trial_is_open = False
        if code == Code.TRIAL_END:
            return Meaning.TRIAL_END
        return Meaning.SESSION_END if code == Code.SESSION_END else Meaning.OTHER

    def _cue(self, name: str, time: float) -> Meaning:
        if name != self.cued and time - self._began_at <= COINCIDING_SECONDS:
            return Meaning.CONTRADICTION
        goes_on = time - self._last_seen_at <= COINCIDING_SECONDS
        self._last_seen_at = time
        if name == self.cued and self._trial_is_open and (goes_on or time - self._began_at < self._repeat_seconds):
            self._last_sent_at = self._last_sent_at if goes_on else time
            return Meaning.REPEAT
        if self.cued not in (None, name) and not self._is_previewed:
            self._changes.append(time - self._last_sent_at)
            # The tenth percentile, so that one odd trial does not set the pace.
            soonest = sorted(self._changes)[len(self._changes) // 10]
            self._repeat_seconds = min(REPEAT_SHARE * soonest, self._longest - COINCIDING_SECONDS)
        self.cued, self._trial_is_open = name, True
        self._began_at = self._last_sent_at = time
        return Meaning.CUE
