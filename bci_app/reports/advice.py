"""The facts of a session that take its signal to work out, and advice as a command line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bci_app.core.classes import HANDS, Classes
from bci_app.core.errors import UserError
from bci_app.core.progress import Progress, ignore
from bci_app.core.shell import command_line
from bci_app.reports.checks import ADVISORY, Finding, check
from bci_app.reports.distinctiveness import distinctiveness
from bci_app.reports.session_scores import examine
from bci_app.subjects.advice import Advice, Step
from bci_app.subjects.history import (
    FEWEST_TRIALS,
    SCORES,
    SessionFacts,
    facts_file,
    has_many_failed_trials,
    history_of,
    save_facts,
)
from bci_app.subjects.summaries import shown_summary
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.pairs import rank_pairs
from bci_app.training.selection import Selection

NOT_THE_CAPS = (*ADVISORY, "eyes", "span", "movement")
"""Findings that a check of the cap cannot mend."""


def facts_from(
    source: Input, score: dict[str, Any], findings: Sequence[Finding], best_pair: Classes = ()
) -> SessionFacts:
    value, by_chance = distinctiveness(source) or (None, None)
    return SessionFacts.from_score(
        source.recording.path.name,
        score,
        faults=tuple(dict.fromkeys(finding.code for finding in findings if finding.code not in NOT_THE_CAPS)),
        distinctiveness=value,
        distinctiveness_by_chance=by_chance,
        best_pair=tuple(best_pair),
    )


def is_spoilt_by_its_decoder(source: Input) -> bool:
    """Return whether the session's own score must not lead to advice for the person."""
    header = source.recording.header
    return bool(header and has_many_failed_trials(header.summary))


def work_out_facts(sessions: Sequence[Path], progress: Progress = ignore) -> None:
    """Work out and save the facts of those sessions that lack them."""
    lacking = [path for path in sessions if not facts_file(path).exists()]
    for number, path in enumerate(lacking):
        progress(number / len(lacking))
        try:
            facts = _facts_in(path)
        except UserError:  # It has no usable trials, and so has no place in the history.
            facts = None
        save_facts(path, facts)


def work_out_facts_for_advice(sessions: Sequence[Path]) -> None:
    """Work out only what the next step rests on: any score that no footer gives, and the faults of the last session."""
    lacking = [path for path in sessions if not facts_file(path).exists()]
    work_out_facts([path for path, score in zip(lacking, SCORES.of(lacking), strict=True) if not score])
    for path in reversed(sessions):
        work_out_facts([path])
        if history_of([path]):
            break


def _facts_in(path: Path) -> SessionFacts | None:
    (source,) = open_inputs([path], Selection())
    recording = source.recording
    if len(recording.usable_trials) < FEWEST_TRIALS or is_spoilt_by_its_decoder(source):
        return None
    score = shown_summary(path)
    if score.get("accuracy") is None:
        if not (decoded := examine(source, None).decoded):
            return None
        score = decoded.score
    best_pair = rank_pairs([source], classes=recording.classes).best if len(recording.classes) > 2 else ()
    return facts_from(source, score, check([source]), best_pair)


def command_for(advice: Advice, subject: str, device: Sequence[str] = ("--device", "DEVICE")) -> str:
    """Return the command that follows the advice. `device` holds the options that connect the device."""
    if advice.step is Step.PROTOCOL_COMPLETE:
        return ""
    classes = () if advice.classes == HANDS else ("--classes", ",".join(advice.classes))
    words = {
        Step.CHECK: ("check",),
        Step.FIRST_SESSION: ("run", "--paradigm", "practice"),
        Step.PRACTISE: ("run", "--paradigm", "practice", "--model", "latest", *classes),
        Step.OTHER_MOVEMENTS: ("run", "--paradigm", "screening"),
        Step.ANSWER: ("ask", "latest"),
        Step.SPELL: ("talk", "latest"),
        Step.PROTOCOL: ("run",),
    }[advice.step]
    return command_line("bci", *words, "--subject", subject, *device)
