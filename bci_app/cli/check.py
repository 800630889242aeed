"""The command that says why it does not work."""

import textwrap
from typing import Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import Device, Reading, Screen, with_sessions_of
from bci_app.cli.output import Output, table
from bci_app.cli.sessions import Sitting
from bci_app.core.errors import UserError


def check(
    reading: Reading,
    source: Device,
    sitting: Sitting,
    screen: Screen,
    output: Output,
    files: shared.Files = None,
    subject: Annotated[str | None, Option(metavar="NAME", help="Whose sessions, or whose set-up.")] = None,
) -> None:
    """Find what is wrong with recordings, or with a set-up in two minutes."""
    if source.device and files:
        raise UserError("Give either recordings or --device D.")
    if not source.device:
        from bci_app.recordings.inputs import open_inputs
        from bci_app.reports import checks

        inputs = open_inputs(
            with_sessions_of(subject, files), reading.selection(), needs_trials=False, notify=output.note
        )
        findings = [finding._asdict() for finding in checks.check(inputs)]
        return output.result({"findings": findings}, *_paragraphs(findings) or ["Nothing was found amiss."])
    from bci_app.session.plan_and_result import check_plan
    from bci_app.session.setup_check import conclusions

    profile = source.profile(reading.rate)
    plan = check_plan(subject or "anonymous", sitting.out, channels=reading.selection().channels)
    result = sitting.run(profile, plan, screen, output)
    found = conclusions(result.recording, result.summary, plan.paradigm.trials_per_run)
    impedances = result.summary["impedances"]
    ohms = [table([(name, f"{kilohms:,.0f} kΩ") for name, kilohms in impedances.items()]) + "\n"] * bool(impedances)
    values = {**found, "impedances": impedances, "recording": result.recording}
    return output.result(values, *ohms, *_paragraphs(found["findings"]), found["verdict"])


def _paragraphs(findings: list[dict[str, Any]]) -> list[str]:
    return [
        textwrap.fill(f"{own['code']}: {own['text']}", 100, subsequent_indent="  ", break_on_hyphens=False) + "\n"
        for own in findings
    ]
