"""Whether a set-up is ready, from the recording of its check."""

from pathlib import Path
from typing import Any

from bci_app.activities.check.settings import Check
from bci_app.core.errors import listing
from bci_app.core.files import write_atomically
from bci_app.reports import checks
from bci_app.subjects.history import failure_note
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection

HIGHEST_KILOHMS = 750.0
"""Where OpenBCI's own program begins to warn, for dry electrodes."""


def conclusions(recording: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """Return the findings, the verdict, and whether the set-up is ready. If not, keep them beside the recording."""
    # The person really moves here, and looks where they like.
    found = checks.check(open_inputs([recording], Selection(), needs_trials=False)) if summary["samples"] > 1000 else []
    found = [finding for finding in found if finding.code not in ("muscle", "eyes", "span")]
    if high := {name: kilohms for name, kilohms in summary["impedances"].items() if kilohms > HIGHEST_KILOHMS}:
        evidence = listing(f"{name} {kilohms:,.0f} kΩ" for name, kilohms in high.items())
        remedy = "Part the hair, add gel, and press the electrode on."
        found.insert(0, checks.Finding("impedance", list(high), f"The contact is poor: {evidence}. {remedy}"))
    verdict = checks.verdict(found)
    if verdict == checks.verdict([]) and summary["trials"] < Check().paradigm.trials_per_run / 2:
        verdict = "Not ready: the check was stopped, or the signal kept failing. Run it again to its end."
    ready = verdict == checks.verdict([])
    if not ready:
        write_atomically(
            failure_note(recording), "\n".join([verdict, *(finding.text for finding in found), ""]).encode()
        )
    return {"findings": [finding._asdict() for finding in found], "verdict": verdict, "ready": ready}
