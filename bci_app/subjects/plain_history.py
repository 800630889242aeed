"""A session in a carer's words: when it was, what the person did, and how it went. Nothing here gives a sham away."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from bci_app.core.classes import title
from bci_app.core.text import counted
from bci_app.recordings.header import Header
from bci_app.subjects.file_index import FileIndex
from bci_app.subjects.folder import Subject
from bci_app.subjects.library import FEWEST_TRIALS
from bci_app.subjects.model_facts import time_in_name
from bci_app.subjects.summaries import has_cues, header_to_index, is_simulated_session, session_header, shown_summary

_ACTIVITIES = {
    "cued": "Practice",
    "outside-cues": "Practice",
    "neurofeedback": "Neurofeedback",
    "check": "Check of the cap",
    "race": "Race",
    "ask": "Questions",
    "spell": "Spelling",
    "talk": "Communicator",
    "control": "Free control",
}


class PlainSession(NamedTuple):
    when: str
    what: str
    result: str


def in_plain_words(path: Path) -> PlainSession:
    return each_in_plain_words([path])[0]


def each_in_plain_words(sessions: Sequence[Path]) -> list[PlainSession]:
    told = zip(sessions, PLAIN_SESSIONS.of(sessions), strict=True)
    return [words or PlainSession(_when(path, Header()), path.stem, "") for path, words in told]


def _read_plainly(path: Path) -> PlainSession:
    header = header_to_index(path)
    what = _ACTIVITIES.get(header.activity_name, header.activity_name.capitalize())
    if header.activity_name in ("cued", "outside-cues"):
        what += f" with {' and '.join(map(title, header.classes)).lower()}"
    try:
        result = _result(shown_summary(path), header)
    except (KeyError, TypeError, AttributeError):  # A damaged footer, or that of a user's own activity.
        result = ""
    if not header.started:
        return PlainSession(_when(path, header), path.stem, result)
    return PlainSession(_when(path, header), what + ", by the simulated person" * is_simulated_session(path), result)


PLAIN_SESSIONS = FileIndex("plain-words", PlainSession, _read_plainly)


def _when(path: Path, header: Header) -> str:
    if not (header.started or time_in_name(path.name)):
        return ""
    start = (
        datetime.fromisoformat(header.started) if header.started else datetime.fromtimestamp(time_in_name(path.name))
    )
    return f"{start:%a} {start.day} {start:%b %Y, %H:%M}"


def _result(summary: dict[str, Any], header: Header) -> str:
    if not summary:
        return "Cut short; what was recorded is kept"
    if header.activity_name == "talk":
        return _communicated(summary)
    if "race" in summary:
        return "{right} of {pads} pads right".format(**summary["race"])
    if "commands" in summary:
        return f"Gave {counted(len(summary['commands']), 'command')}"
    if "answers" in summary:
        return f"Answered {_answered(summary)} of {counted(len(summary['answers']), 'question')}"
    if "typed" in summary:
        return f"Wrote {counted(len(summary['typed']), 'character')}"
    if summary.get("reward_share") is not None:
        return f"Rewarded for {100 * summary['reward_share']:.0f} % of the time"
    return _practised(summary) if "accuracy" in summary else ""


def _answered(summary: dict[str, Any]) -> int:
    return sum(answer.get("answer") is not None for answer in summary.get("answers", ()))


def _communicated(summary: dict[str, Any]) -> str:
    """Return counts only, since what was said is private and the list is open to any visitor's eyes."""
    deeds = (
        ("said", len(summary.get("said", ())), "thing"),
        ("answered", _answered(summary), "question"),
        ("called", len(summary.get("calls", ())), "time"),
    )
    done = ", ".join(f"{verb} {counted(count, noun)}" for verb, count, noun in deeds if count)
    quiet = "woke it, and said nothing" if summary.get("wakes") else "did not wake it"
    alerts = len(summary.get("alerts", ()))
    return (done or quiet).capitalize() + f"; {counted(alerts, 'alert')} for the carer" * bool(alerts)


def _practised(summary: dict[str, Any]) -> str:
    trials = summary["trials"]
    hits = f", {counted(summary['hits'], 'hit')}" if "hits" in summary else ""
    if trials < FEWEST_TRIALS:
        return f"Too short to score: {counted(trials, 'trial')}{hits}"
    if summary["accuracy"] is None:
        return f"{trials} trials, with no feedback"
    luck = ", which could be luck" * (summary.get("above_chance") is False)
    return f"{100 * summary['accuracy']:.0f} % of {trials} trials right{luck}{hits}"


def too_short_remark(subject: Subject) -> str:
    """Return a remark if the person's last session was practice with too few trials to count; else nothing."""
    last = next(reversed(subject.sessions()), None)
    if not last or not has_cues(last) or session_header(last).is_neurofeedback:
        return ""
    trials = shown_summary(last).get("trials")
    if not isinstance(trials, int) or trials >= FEWEST_TRIALS:
        return ""
    return (
        f"The last session ({_when(last, session_header(last))}) is saved, but had only {counted(trials, 'trial')}. "
        f"It takes {FEWEST_TRIALS} to give a score."
    )
