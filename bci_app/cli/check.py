"""The command that says why it does not work."""

import textwrap
from typing import Any

from bci_app.cli import options as shared
from bci_app.cli.options import Reading, with_sessions_of
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal, table
from bci_app.core.errors import UserError


def check(
    reading: Reading,
    live: Live,
    terminal: Terminal,
    files: shared.Files = None,
) -> None:
    """Find what is wrong with recordings, or with a set-up in two minutes."""
    if live.source.device and files:
        raise UserError("Give either recordings or --device D.")
    if not live.source.device:
        from bci_app.reports import checks
        from bci_app.training.opening import open_inputs

        inputs = open_inputs(
            with_sessions_of(live.subject, files), reading.selection(), needs_trials=False, notify=terminal.note
        )
        findings = [finding._asdict() for finding in checks.check(inputs)]
        return terminal.result({"findings": findings}, *_paragraphs(findings) or ["Nothing was found amiss."])
    from bci_app.activities.check.settings import Check
    from bci_app.reports.readiness import conclusions
    from bci_app.session.plan import SessionPlan

    result = live.run(SessionPlan(Check()), terminal)
    found = conclusions(result.recording, result.summary)
    impedances = result.summary["impedances"]
    ohms = [table([(name, f"{kilohms:,.0f} kΩ") for name, kilohms in impedances.items()]) + "\n"] * bool(impedances)
    values = {**found, "impedances": impedances, "recording": result.recording}
    return terminal.result(values, *ohms, *_paragraphs(found["findings"]), found["verdict"])


def _paragraphs(findings: list[dict[str, Any]]) -> list[str]:
    return [
        textwrap.fill(f"{finding['code']}: {finding['text']}", 100, subsequent_indent="  ", break_on_hyphens=False)
        + "\n"
        for finding in findings
    ]
