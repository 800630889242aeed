"""The one thing to do next, and whether the person has changed. The console, the report and `bci run` all ask here."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from bci_app.core.classes import HANDS, Classes, title
from bci_app.subjects.folder import Subject
from bci_app.subjects.history import SessionFacts, failure_note, history_of, own_sessions, sessions_like
from bci_app.subjects.model_facts import STAMP_LENGTH
from bci_app.subjects.protocol import Standing, standing_in_protocol

ENOUGH_TRIALS = 40
"""With fewer, 70 % cannot be told from guessing."""
NEAR_CHANCE, FOR_ANSWERS, FOR_SPELLING = 0.6, 0.7, 0.85
"""Accuracies with two classes."""
ALWAYS_HARMFUL = ("swapped", "muscle")
"""Findings that spoil even a good score."""
CLEAR_CHANGE = 2.8
"""Standard errors. It is more than the usual two, because the comparison is made anew after every session."""


class Step(Enum):
    """What a person can do next, each with the words of its button."""

    CHECK = "Check the cap"
    FIRST_SESSION = "Start the first session"
    PRACTISE = "Practise"
    OTHER_MOVEMENTS = "Try other movements"
    ANSWER = "Answer questions"
    SPELL = "Start the communicator"
    """It keeps the name under which the JSON has always given it."""
    PROTOCOL = "Start the next session"
    PROTOCOL_COMPLETE = "See the sessions"


class Advice(NamedTuple):
    step: Step
    standing: str
    """Where the person stands, in a few words."""
    reason: str
    classes: Classes = HANDS

    def as_json(self) -> dict[str, object]:
        return {**self._asdict(), "step": self.step.name.lower()}


def advice_for(subject: Subject, *, simulated: bool | None = None) -> Advice:
    """Return the subject's next step. `simulated` is None if no device is known, and True if there is no cap."""
    if standing := standing_in_protocol(subject, simulated=simulated):
        return _by_protocol(standing)
    sessions = own_sessions(subject) if simulated is None else sessions_like(subject, simulated=simulated)
    history, checks = history_of(sessions), subject.checks()
    since = history[-1].name[:STAMP_LENGTH] if history else ""
    is_recent = bool(checks) and checks[-1].name[:STAMP_LENGTH] > since
    if is_recent and not simulated and failure_note(checks[-1]).exists():
        reason = "Mend what the last check found, and check again. If it cannot be mended, you can still practise."
        return Advice(Step.CHECK, "The cap is not ready", reason, history[-1].classes if history else HANDS)
    return next_step(history, cap_is_checked=bool(simulated) or is_recent)


def _by_protocol(standing: Standing) -> Advice:
    name, sessions, number = standing.protocol, standing.sessions, len(standing.done) + 1
    if standing.is_complete:
        reason = f"The protocol {name} is complete."
        return Advice(Step.PROTOCOL_COMPLETE, f"All {sessions} sessions are done", reason, standing.classes)
    reason = f"The lab has fixed the protocol {name}."
    return Advice(Step.PROTOCOL, f"Session {number} of {sessions} is next", reason, standing.classes)


def next_step(history: Sequence[SessionFacts], *, cap_is_checked: bool = False) -> Advice:
    """Return the step that follows from these sessions. `cap_is_checked` means since the last session."""
    if not history:
        if cap_is_checked:
            return Advice(Step.FIRST_SESSION, "Ready to begin", "A short introduction explains what to do.")
        return Advice(Step.CHECK, "Ready to begin", "Two minutes show whether every electrode has a good signal.")
    last = history[-1]
    faults = [fault for fault in last.faults if fault in ALWAYS_HARMFUL or not last.above_chance]
    if faults and not cap_is_checked:
        reason = f"The last session's report found a fault ({faults[0]}). Mend that before recording more."
        return Advice(Step.CHECK, "Something is wrong with the signal", reason, last.classes)
    if len(last.classes) > 2:
        pair = last.best_pair or last.classes[:2]
        found = "was the best pair in the last session" if last.best_pair else "is a pair to begin with"
        return Advice(Step.PRACTISE, "Two movements are enough", f"{_named(pair)} {found}. Practise with that.", pair)
    return _by_accuracy([session for session in history if set(session.classes) == set(last.classes)])


def _by_accuracy(sessions: Sequence[SessionFacts]) -> Advice:
    classes, recent = sessions[-1].classes, _latest_with(sessions, ENOUGH_TRIALS)
    accuracy, trials = _pooled(recent)
    figure = f"{100 * accuracy:.0f} % of the last {trials} trials were right."
    if trials < ENOUGH_TRIALS:
        return Advice(
            Step.PRACTISE, "Too early to tell", f"It takes {ENOUGH_TRIALS} trials to tell skill from luck.", classes
        )
    if accuracy >= FOR_SPELLING:
        return Advice(
            Step.SPELL, "Ready to spell, to call, and to try free control", f"{figure} Practice keeps it so.", classes
        )
    if accuracy >= FOR_ANSWERS:
        reason = f"{figure} That is enough for yes and no. The communicator takes about {100 * FOR_SPELLING:.0f} %."
        return Advice(Step.ANSWER, "Ready to answer questions", reason, classes)
    last_two = _latest_with(sessions, 2 * ENOUGH_TRIALS, fewest_sessions=2)
    if len(last_two) >= 2 and all(session.accuracy < NEAR_CHANCE or not session.above_chance for session in last_two):
        reason = (
            f"{_named(classes)} has stayed near chance. Many people do better with the feet, or with one hand and rest."
        )
        return Advice(Step.OTHER_MOVEMENTS, "These movements do not work yet", reason, classes)
    reason = f"{figure} Practise on another day, and imagine how the movement feels, not how it looks."
    return Advice(Step.PRACTISE, "Still learning", reason, classes)


def _named(classes: Classes) -> str:
    return " against ".join(map(title, classes)).capitalize()


def _latest_with(sessions: Sequence[SessionFacts], trials: int, fewest_sessions: int = 1) -> Sequence[SessionFacts]:
    """Return as few of the latest sessions as hold so many trials; all of them if they do not."""
    counts = range(fewest_sessions, len(sessions) + 1)
    return next((sessions[-count:] for count in counts if _pooled(sessions[-count:])[1] >= trials), sessions)


def _pooled(sessions: Sequence[SessionFacts]) -> tuple[float, int]:
    trials = sum(session.trials for session in sessions)
    return sum(session.accuracy * session.trials for session in sessions) / trials, trials


def change_in(sessions: Sequence[SessionFacts]) -> str:
    """Say how accuracy changed from the first third of the sessions to the last, by a test of two proportions."""
    if len(sessions) < 2:
        return ""
    third = math.ceil(len(sessions) / 3)
    (early, early_trials), (late, late_trials) = _pooled(sessions[:third]), _pooled(sessions[-third:])
    both = _pooled([*sessions[:third], *sessions[-third:]])[0]
    error = math.sqrt(both * (1 - both) * (1 / early_trials + 1 / late_trials))
    if abs(late - early) <= CLEAR_CHANGE * error:
        return "The trials so far show no clear change in accuracy."
    return f"Accuracy has {'risen' if late > early else 'fallen'} from {100 * early:.0f} % to {100 * late:.0f} %."
