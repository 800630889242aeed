"""The one thing to do next."""

from collections.abc import Sequence
from typing import Any

from bci_app.core.classes import HANDS, REST
from bci_app.reports.checks import ADVISORY
from bci_app.reports.checks.survey import Finding

USABLE = 0.7
ENOUGH_TRIALS = 40


def next_step(score: dict[str, Any] | None, findings: Sequence[Finding]) -> str:
    faults = [finding for finding in findings if finding.code not in (*ADVISORY, "eyes")]
    works = bool(score and score["above_chance"])
    if faults and (not works or faults[0].code in ("swapped", "span", "muscle")):
        return f"Mend the first finding above ({faults[0].code}) before you record more."
    if not score or (not works and score["trials"] < ENOUGH_TRIALS):
        return f"Record at least {ENOUGH_TRIALS} trials; fewer cannot tell skill from luck."
    if len(score["classes"]) > 2 and score["balanced_accuracy"] < USABLE:
        return "Go on with the best two classes; “bci compare --pairs” finds them."
    if score["balanced_accuracy"] < USABLE and set(score["classes"]) == set(HANDS):
        return (
            "Run the screening paradigm. Many people who cannot yet do left against right do well with the "
            f"feet or with {REST}."
        )
    if score["balanced_accuracy"] < USABLE or not works:
        return "Practise with feedback on another day, imagining how the movement feels and not how it looks."
    return "Train a model and practise with it. To control something, run “bci control”."
