"""Commands that show the subject's screen, or the console."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.option_groups import SettingsOf
from bci_app.cli.options import OutputOptions, Screen, parse_speed
from bci_app.cli.sessions import Live, driver, raise_any_error, require_window
from bci_app.cli.terminal import Terminal, progress_bar, score_lines
from bci_app.core.errors import UserError
from bci_app.decoders import catalogue

if TYPE_CHECKING:
    from bci_app.activities.cued.paradigm import Paradigm
    from bci_app.session.plan import SessionResult

DEFAULT_PARADIGM = "bci4e"
Report = Annotated[bool, Option("--report/--no-report", help="Write a report beside the recording.")]


def console() -> None:
    require_window("Run it on a desktop, or see `bci --help` for the commands.")
    from bci_app.ui.console.main_window import run_console

    run_console()


def demo(
    screen: Screen,
    terminal: Terminal,
    speed: shared.Speed = None,
    seed: shared.Seed = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="A folder for the recordings and the model.")] = None,
    skill: Annotated[float, Option(min=0, max=1, metavar="0..1", help="At 0 the subject scores chance.")] = 0.8,
    trials: Annotated[int, Option(min=1, metavar="N", help="Trials with feedback.")] = 40,
    decoder: Annotated[str, Option(metavar="NAME", help="Which decoder to train.")] = catalogue.DEFAULT,
    spell: Annotated[
        str | None, Option(metavar="TEXT", help="Show the subject spelling this, in place of feedback.")
    ] = None,
    report: Report = True,
) -> None:
    """Calibrate, train and run feedback with a simulated person."""
    from bci_app.ui import display

    headless = screen.headless or not display.has_display()
    if headless and not screen.headless:
        terminal.note("There is no display, so the demo runs headless.")
    pace = parse_speed(speed, default=math.inf if headless else 1.0)
    drive = driver(screen, terminal, headless=headless)
    from bci_app.session.demo import run_demo

    catalogue.method(decoder)
    result = run_demo(
        drive=drive,
        speed=pace,
        skill=skill,
        trials=trials,
        decoder=decoder,
        seed=seed,
        folder=out,
        text=spell,
        notify=terminal.note,
    )
    raise_any_error(result, terminal)
    if spell:
        return terminal.result({**result.summary, "recording": result.recording}, *result.lines)
    return _conclude(result, terminal, report=report)


def run(
    given: Annotated[dict[str, Any], SettingsOf("outside-cues")],
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    paradigm: Annotated[
        str | None, Option(metavar="P", help="bci4e (the default), practice, screening, another, or a file.")
    ] = None,
    model: shared.ModelName = None,
    learn: shared.Learn = False,
    classes: shared.ClassNames = None,
    left: shared.LeftCode = None,
    right: shared.RightCode = None,
    hold: Annotated[bool, Option("--hold", help="Keep latest, or an outside decoder, from learning.")] = False,
    report: Report = True,
) -> None:
    """Run a live session. With no model, feedback learns as it goes."""
    from bci_app.activities.cued.settings import Cued
    from bci_app.activities.neurofeedback.settings import settings_for
    from bci_app.activities.outside_cues.settings import OutsideCues
    from bci_app.core.classes import parse_classes
    from bci_app.core.settings import bundled
    from bci_app.decoders.learning import held_still, learning_from, named_model
    from bci_app.decoders.model import Model
    from bci_app.formats.options import ReadOptions
    from bci_app.session.plan import SessionPlan
    from bci_app.subjects.folder import Subject
    from bci_app.subjects.history import sessions_like

    live.catch_up()
    chosen, (cued, codes) = _paradigm(paradigm, given.get("yoke"), live.subject), parse_classes(classes)
    if (protocol := chosen.protocol) and live.subject and not chosen.neurofeedback:
        if hold if protocol.learns else learn:
            raise UserError(f"The protocol {chosen.name} says whether the model learns. Leave out --hold and --learn.")
        model = model or (shared.LATEST if chosen.feedback or chosen.trigger else None)
        hold = bool(model) and not protocol.learns
    use_latest_model = model == shared.LATEST and not Path(model).exists()
    if use_latest_model and not live.subject:
        raise UserError("--model latest is a subject's newest model. Add --subject NAME.")
    if hold and (learn or not model):
        raise UserError("--hold keeps a model as it is. Give --model, and leave --learn out.")
    chosen = chosen.with_classes(cued) if cued else chosen
    named, codes = None if use_latest_model else model or None, ReadOptions(left, right, codes=codes).named_events
    if live.subject and chosen.feedback and not chosen.neurofeedback:
        subject, simulated = Subject(live.subject), live.profile().is_simulated
        if not model and subject.library().latest(chosen.classes, simulated=simulated):
            terminal.note(
                "No --model is given, so learning starts afresh. To go on from last time, add --model latest."
            )
        is_usual = not (chosen.lab_keys or given.get("yoke")) and (paradigm or DEFAULT_PARADIGM) in bundled("paradigms")
        is_first_day = is_usual and not sessions_like(subject, simulated=simulated)
        is_watched = live.pace == 1 and not (live.screen.headless or given.get("markers"))
        given.setdefault("introduction", is_first_day and is_watched and not given.get("trials"))
    if given.get("markers"):
        settings: Cued = OutsideCues.checked(paradigm=chosen, codes=codes, **given)
    else:
        settings = settings_for(chosen, **{key: given[key] for key in given.keys() & Cued.offered()})
    loaded = model if isinstance(model, Model) else None  # `run_session` may give the model itself.
    if isinstance(named, str):
        loaded = named_model(named, trust_code=live.trust_code, notify=terminal.note)
    if protocol and protocol.learns and loaded and loaded.decoder in catalogue.LEARNERS:
        learn = True
    plan = SessionPlan(
        settings,
        loaded and (learning_from(loaded) if learn else held_still(loaded) if hold else loaded),
        outputs=outputs.asked(),
        model_file=Path(named) if isinstance(named, str) else None,
        use_latest_model=use_latest_model,
        holds_still=hold,
    )
    # The advice is about imagery, and has nothing to say of neurofeedback outside a protocol.
    advised = live if protocol or not chosen.neurofeedback else None
    # The protocol's next session needs these too.
    keeps_its_file = isinstance(named, str) and plan.model and plan.model.outside and not plan.model.learns
    same = [*outputs.as_arguments(), *(("--model", str(named)) if keeps_its_file else ())]
    _conclude(live.run(plan, terminal), terminal, report=report, live=advised, outputs=same)


def _paradigm(name: str | None, yoke: str | None, subject: str | None) -> "Paradigm":
    """Return the paradigm that is named; else the subject's fixed protocol; else the donor's; else the default."""
    from bci_app.activities.cued.paradigm import load_paradigm
    from bci_app.session.protocol import donors_paradigm
    from bci_app.subjects.folder import Subject

    if not name and subject and Subject(subject).protocol.exists():
        name = str(Subject(subject).protocol)
    return donors_paradigm(Path(yoke)) if yoke and not name else load_paradigm(name or DEFAULT_PARADIGM)


def _advice(live: Live, outputs: Sequence[str]) -> tuple[dict[str, object], list[str]]:
    """Return the advice for the JSON, and as lines. There is none unless the session is filed under a subject."""
    from bci_app.reports.advice import command_for
    from bci_app.subjects.advice import Step, advice_for
    from bci_app.subjects.folder import Subject

    if not live.subject or live.out:
        return {}, []
    advice = advice_for(Subject(live.subject), simulated=live.profile().is_simulated)
    options = [*live.source.as_arguments(), *(outputs if advice.step is Step.PROTOCOL else ())]
    command = command_for(
        advice, live.subject, options + ["--trust-code"] * (live.trust_code and advice.step is not Step.CHECK)
    )
    lines = [
        "",
        f"{advice.standing}. {advice.reason}",
        *[f"Next, {advice.step.value.lower()}: {command}"] * bool(command),
    ]
    return {"advice": {**advice.as_json(), "command": command}}, lines


def _conclude(
    result: "SessionResult", terminal: Terminal, *, report: bool, live: Live | None = None, outputs: Sequence[str] = ()
) -> None:
    files = {"recording": result.recording, "model": result.model, "report": None}
    if report and result.summary["trials"] and not result.is_blinded:
        try:
            terminal.note(f"The recording is closed, in {result.recording}. Writing the report; Ctrl-C skips it.")
            from bci_app.reports.page import report_on

            with progress_bar("Writing the report") as progress:
                files["report"] = report_on(result.recording, progress)
        except UserError as error:
            terminal.note(f"There is no report: {error}")
        except KeyboardInterrupt:
            terminal.note("There is no report; `bci report` can write one later.")
    saved = [f"Saved the {kind} as {path}" for kind, path in files.items() if path]
    if files["report"] and result.summary["accuracy"] is None and len(result.summary["classes"]) > 2:
        saved.append("The report names the best pair of classes.")
    advice, lines = _advice(live, outputs) if live else ({}, [])
    terminal.result({**result.summary, **files, **advice}, score_lines(result.summary), *saved, *lines)
