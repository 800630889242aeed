"""Why a set-up or a recording does not work. Each check is a function from a `Survey` to findings."""

from collections.abc import Sequence

from bci_app.reports.checks import artefacts, electrodes, imagery, rhythms
from bci_app.reports.checks.survey import Finding, Survey
from bci_app.training.inputs import Input

# Most harmful first.
CHECKS = (
    electrodes.counter,
    imagery.swapped,
    electrodes.bad_reference,
    electrodes.bad_electrode,
    electrodes.bridged,
    rhythms.line,
    imagery.span,
    artefacts.movement,
    artefacts.muscle,
    artefacts.eyes,
    rhythms.no_alpha,
    rhythms.weak_rhythm,
)
__all__ = ["ADVISORY", "Finding", "Survey", "check", "findings_in", "verdict"]

ADVISORY = ("no-alpha", "weak-rhythm")
"""Nothing to mend before a session."""


def findings_in(survey: Survey) -> list[Finding]:
    return [finding for check in CHECKS for finding in check(survey)]


def check(inputs: Sequence[Input]) -> list[Finding]:
    return findings_in(Survey(inputs))


def verdict(findings: Sequence[Finding]) -> str:
    to_mend = dict.fromkeys(finding.code for finding in findings if finding.code not in ADVISORY)
    return f"Not ready: mend {', '.join(to_mend)}, and check again." if to_mend else "Ready."
