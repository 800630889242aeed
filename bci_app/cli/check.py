"""The command that says why it does not work."""

import textwrap
from typing import Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.live import check_recording_path, driver, patience_of, raise_any_error
from bci_app.cli.options import Device, Reading, Screen, parse_speed, with_sessions_of
from bci_app.cli.output import Output, table
from bci_app.core.errors import UserError


def check(
    reading: Reading,
    source: Device,
    screen: Screen,
    output: Output,
    files: shared.Files = None,
    subject: Annotated[str | None, Option(metavar="NAME", help="Whose sessions, or whose set-up.")] = None,
    out: shared.RecordTo = None,
    seed: shared.Seed = None,
    speed: shared.Speed = None,
    patience: shared.Patience = None,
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
    from bci_app.session.lifecycle import run_session
    from bci_app.session.plan_and_result import check_plan, new_seed
    from bci_app.session.setup_check import conclusions

    check_recording_path(out)
    plan = check_plan(
        subject or "anonymous",
        out,
        channels=reading.selection().channels,
        seed=new_seed() if seed is None else seed,
        patience=patience_of(patience, screen.headless),
    )
    drive, pace = driver(screen, output, headless=screen.headless), parse_speed(speed, default=1.0)
    result = run_session(source.profile(reading.rate), plan, drive=drive, speed=pace, notify=output.note)
    raise_any_error(result, output)
    found, impedances = (
        conclusions(result.recording, result.summary, plan.paradigm.trials_per_run),
        result.summary["impedances"],
    )
    ohms = [table([(name, f"{kilohms:,.0f} kΩ") for name, kilohms in impedances.items()]) + "\n"] * bool(impedances)
    values = {**found, "impedances": impedances, "recording": result.recording}
    return output.result(values, *ohms, *_paragraphs(found["findings"]), found["verdict"])


def _paragraphs(findings: list[dict[str, Any]]) -> list[str]:
    return [
        textwrap.fill(f"{own['code']}: {own['text']}", 100, subsequent_indent="  ", break_on_hyphens=False) + "\n"
        for own in findings
    ]
