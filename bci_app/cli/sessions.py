"""What the commands that record a session share."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from bci_app.cli import options as shared
from bci_app.cli.options import Screen, parse_speed
from bci_app.cli.output import Output
from bci_app.core.errors import UserError, describe

if TYPE_CHECKING:
    from bci_app.acquisition.profile import Profile
    from bci_app.session.lifecycle import Driver
    from bci_app.session.plan_and_result import Plan, Result


HEADLESS_PATIENCE = 60.0


@dataclass(frozen=True)
class Sitting:
    out: Annotated[Path | None, Option(metavar="F.xdf", help="Record here, not in the subject's folder.")] = None
    seed: shared.Seed = None
    speed: shared.Speed = None
    patience: Annotated[
        float | None, Option(min=0, metavar="SECONDS", help="Wait so long for a silent stream; 60 if headless.")
    ] = None

    def __post_init__(self) -> None:
        if self.out and self.out.suffix.lower() != ".xdf":
            raise UserError(f"--out is {self.out}, and recordings are XDF. End the name in .xdf.")
        if self.out and self.out.exists():
            raise UserError(f"{self.out} already exists, and recordings are never replaced. Choose another name.")

    @property
    def pace(self) -> float:
        return parse_speed(self.speed, default=1.0)

    def run(self, profile: "Profile", plan: "Plan", screen: Screen, output: Output) -> "Result":
        from bci_app.session.lifecycle import run_session

        headless, pace = screen.headless or bool(plan.markers), self.pace
        patience = self.patience if self.patience is not None else HEADLESS_PATIENCE if headless else math.inf
        plan = replace(plan, seed=plan.seed if self.seed is None else self.seed, patience=patience)
        drive = driver(screen, output, headless=headless)
        result = run_session(profile, plan, drive=drive, speed=pace, notify=output.note)
        raise_any_error(result, output)
        return result


def require_window(remedy: str) -> None:
    from bci_app.ui import display

    if not display.has_display():
        raise UserError(f"There is no display to open a window on. {remedy}")
    if missing := display.missing_library():
        raise UserError(missing)


def driver(screen: Screen, output: Output, *, headless: bool) -> "Driver":
    if headless:
        from bci_app.session.screen_contract import run_headless

        return run_headless
    require_window("Run it on a desktop, or pass --headless.")
    from bci_app.ui.window import SubjectWindow

    monitor = 1 if screen.fullscreen and screen.monitor is None else screen.monitor
    return SubjectWindow(monitor=monitor, photodiode=screen.photodiode, notify=output.note).drive


def raise_any_error(result: "Result", output: Output) -> None:
    if result.error:
        message = f"{describe(result.error)} The recording up to then is in {result.recording}."
        if isinstance(result.error, UserError):
            raise UserError(message)
        output.note(f"Error: {message}")
        raise Exit(1)
