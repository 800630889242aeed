"""The one set-up of every command that records a live session."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import Device, OutputOptions, Screen, parse_speed, split_list
from bci_app.cli.terminal import Terminal, progress_bar
from bci_app.core.errors import UserError, describe

if TYPE_CHECKING:
    from bci_app.acquisition.profile import Profile
    from bci_app.activities.settings import ActivitySettings
    from bci_app.decoders.model import Model
    from bci_app.recordings.recording import Recording
    from bci_app.session.lifecycle import Driver
    from bci_app.session.plan import SessionPlan, SessionResult
    from bci_app.training.inputs import Input
    from bci_app.training.selection import Selection


HEADLESS_PATIENCE = 60.0


@dataclass(frozen=True)
class Live:
    """The options that every live session has. A command adds only what its kind of session needs."""

    source: Device
    screen: Screen
    subject: shared.Whose = None
    channels: shared.Channels = None
    rate: shared.Rate = None
    out: Annotated[Path | None, Option(metavar="F.xdf", help="Record here, not in the subject's folder.")] = None
    seed: shared.Seed = None
    speed: shared.Speed = None
    patience: Annotated[
        float | None,
        Option(min=0, metavar="SECONDS", help="Wait so long for a silent stream; 60 if headless, except in talk."),
    ] = None
    trust_code: shared.TrustCode = False

    def __post_init__(self) -> None:
        if self.out and self.out.suffix.lower() != ".xdf":
            raise UserError(f"--out is {self.out}, and recordings are XDF. End the name in .xdf.")
        if self.out and self.out.exists():
            raise UserError(f"{self.out} already exists, and recordings are never replaced. Choose another name.")

    @property
    def pace(self) -> float:
        return parse_speed(self.speed, default=1.0)

    def profile(self) -> "Profile":
        return self.source.profile(self.rate)

    def check_one_source(self, recording: Path | None, outputs: OutputOptions) -> None:
        """Refuse both or neither of a device and a recording, and outputs with a recording."""
        if bool(recording) == bool(self.source.device):
            raise UserError("Give either --device D or --recording FILE.")
        if recording and outputs.asked():
            raise UserError("--recording runs at full speed, and sends nothing. Leave the outputs out.")

    def catch_up(self) -> None:
        """If many of the subject's files are still to be read, as after an upgrade, read them under a bar."""
        from bci_app.subjects.catching_up import catch_up, is_far_behind
        from bci_app.subjects.folder import Subject

        if self.subject and is_far_behind(Subject(self.subject)):
            with progress_bar("Reading the earlier sessions") as progress:
                catch_up(Subject(self.subject), progress)

    def _model_file(self, name: str, terminal: Terminal, *, for_control: bool) -> Path:
        from bci_app.signals.electrodes import is_scalp_position

        self.catch_up()
        device: dict[str, Any] = {}
        if name == shared.LATEST and self.source.device:
            profile = self.profile()
            channels = () if self.channels else [name for name in profile.labels if is_scalp_position(name)]
            device = {"simulated": profile.is_simulated, "channels": channels}
        return Path(shared.model_name(name, self.subject, terminal.note, for_control=for_control, **device))

    def selection(self) -> "Selection":
        from bci_app.formats.options import ReadOptions
        from bci_app.training.selection import Selection

        return Selection(split_list(self.channels), ReadOptions(rate=self.rate, names=self.source.channel_names()))

    def open_recording(self, recording: "Recording", model: "Model", terminal: Terminal) -> "Input":
        from bci_app.training.opening import open_inputs

        return open_inputs([recording], self.selection(), model=model, needs_trials=False, notify=terminal.note)[0]

    def run(self, plan: "SessionPlan", terminal: Terminal) -> "SessionResult":
        """Connect, run the plan with these options to its end, and raise whatever ended it early."""
        from bci_app.session.lifecycle import run_session

        profile, headless = self.profile(), self.screen.headless or bool(plan.settings.marker_source)
        usual_patience = HEADLESS_PATIENCE if headless and not plan.settings.is_left_alone else math.inf
        plan = replace(
            plan,
            subject=plan.subject if self.subject is None else self.subject,
            out=self.out,
            channels=split_list(self.channels),
            seed=plan.seed if self.seed is None else self.seed,
            patience=usual_patience if self.patience is None else self.patience,
            trusts_code=self.trust_code,
            callback=terminal.callback,
        )
        drive = driver(self.screen, terminal, headless=headless)
        result = run_session(profile, plan, drive=drive, speed=self.pace, notify=terminal.tell)
        self._remember_setup(profile, plan, terminal)
        raise_any_error(result, terminal)
        return result

    def _remember_setup(self, profile: "Profile", plan: "SessionPlan", terminal: Terminal) -> None:
        """Keep the device for the person's shortcut, unless it needs --rate, which the console cannot give."""
        from bci_app.activities.talk.settings import Talking
        from bci_app.session.last_setup import Amplifier, remember
        from bci_app.subjects.folder import Subject

        if not self.subject or self.rate or not Subject(self.subject).exists():
            return
        connection = {name: value for name, value in vars(self.source).items() if value and name != "device"}
        is_real = not (profile.is_simulated or profile.connection.file)
        amplifier = Amplifier(device=self.source.device, connection=connection) if is_real else None
        outputs = dict(plan.outputs) if isinstance(plan.settings, Talking) else None
        try:
            remember(Subject(self.subject), amplifier, outputs)
        except UserError as error:
            terminal.note(f"The device is not remembered. {error}")

    def load_model(self, name: str, terminal: Terminal, *, for_control: bool = False) -> tuple["Model", Path]:
        """Return the model of this name, and its file."""
        from bci_app.decoders.model import Model
        from bci_app.subjects.ownership import tell_whose

        path = self._model_file(name, terminal, for_control=for_control)
        # Control refuses any outside decoder, so there is no need to ask for trust first.
        model = Model.read(path) if for_control else Model.opened(path, self.trust_code, terminal.note)
        if self.subject and not self.source.device:  # A live session says it itself.
            tell_whose(model, path, self.subject, terminal.note)
        return model, path

    def adapted(self, model: "Model", path: Path, settings: "ActivitySettings", terminal: Terminal) -> "Model":
        """Return the model in this file as the activity needs it."""
        from bci_app.training.control_models import model_for

        return model_for(settings, model, path, self.subject, split_list(self.channels), terminal.note)

    def model_for(self, settings: "ActivitySettings", name: str, terminal: Terminal) -> tuple["Model", Path]:
        """Return the model of this name as the activity needs it, and its file."""
        from bci_app.activities.settings import Needs

        model, path = self.load_model(name, terminal, for_control=settings.needs is Needs.CONTROL_MODEL)
        return self.adapted(model, path, settings, terminal), path

    def run_and_tell(
        self,
        settings: "ActivitySettings",
        terminal: Terminal,
        model_name: str | None = None,
        *,
        outputs: OutputOptions,
        seconds: float | None,
        reads_questions: bool = False,
    ) -> None:
        """Run an activity to its end, and print its result and where its files are."""
        from bci_app.session.plan import SessionPlan
        from bci_app.training.control_models import tell_forecast

        model, path = self.model_for(settings, model_name, terminal) if model_name else (None, None)
        tell_forecast(settings, model, self.subject, terminal.note)
        limit = math.inf if seconds is None else seconds
        plan = SessionPlan(
            settings, model, outputs=outputs.asked(), seconds=limit, reads_questions=reads_questions, model_file=path
        )
        result = self.run(plan, terminal)
        values = {**result.summary, "recording": result.recording, **({"model": result.model} if result.model else {})}
        saved = [
            f"Saved the {kind} as {values[kind]}" for kind in ("transcript", "recording", "model") if kind in values
        ]
        terminal.result(values, *result.lines, *saved)


def require_window(remedy: str) -> None:
    from bci_app.ui import display

    if not display.has_display():
        raise UserError(f"There is no display to open a window on. {remedy}")
    if missing := display.missing_library():
        raise UserError(missing)


def driver(screen: Screen, terminal: Terminal, *, headless: bool) -> "Driver":
    if headless:
        from bci_app.session.screen_contract import run_headless

        return run_headless
    require_window("Run it on a desktop, or pass --headless.")
    from bci_app.ui.window import SubjectWindow

    monitor = 1 if screen.fullscreen and screen.monitor is None else screen.monitor
    return SubjectWindow(monitor=monitor, photodiode=screen.photodiode, notify=terminal.note).drive


def raise_any_error(result: "SessionResult", terminal: Terminal) -> None:
    if result.error:
        message = f"{describe(result.error)} The recording up to then is in {result.recording}."
        if isinstance(result.error, UserError):
            raise UserError(message)
        terminal.fail(message, result.error)
