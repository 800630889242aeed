"""Commands that show the subject's screen, or the console."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.choices import choice_lines
from bci_app.cli.options import OutputOptions, Screen, parse_speed
from bci_app.cli.sessions import Live, driver, raise_any_error, require_window
from bci_app.cli.terminal import Terminal, score_lines
from bci_app.core.errors import UserError
from bci_app.decoders import catalogue

if TYPE_CHECKING:
    from bci_app.session.plan import SessionResult

Trials = Annotated[int | None, Option(metavar="N", help="Trials in all, in place of the paradigm's number.")]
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
        return terminal.result({**result.summary, "recording": result.recording}, *choice_lines(result.summary))
    return _conclude(result, terminal, report=report)


def run(
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    paradigm: Annotated[str, Option(metavar="P", help="bci4e, practice, screening, another, or a file.")] = "bci4e",
    model: shared.ModelName = None,
    learn: shared.Learn = False,
    trials: Trials = None,
    classes: shared.ClassNames = None,
    markers: Annotated[
        str,
        Option(metavar="lsl:NAME|channel:NAME", help="Take the cues from a marker stream, or a channel of the device."),
    ] = "",
    marker_column: Annotated[str | None, Option(metavar="NAME|N", help="The marker stream's channel of cues.")] = None,
    left: shared.LeftCode = None,
    right: shared.RightCode = None,
    hold: Annotated[bool, Option("--hold", help="With --model latest, keep the decoder as it is.")] = False,
    introduction: Annotated[
        bool | None,
        Option("--introduction/--no-introduction", help="Explain it first; usual on a subject's first day."),
    ] = None,
    report: Report = True,
) -> None:
    """Run a live session. With no model, feedback learns as it goes."""
    from bci_app.core.classes import parse_classes
    from bci_app.core.settings import bundled
    from bci_app.decoders.learning import named_model
    from bci_app.formats.options import ReadOptions
    from bci_app.protocol.paradigm import load_paradigm
    from bci_app.session.plan import Kind, SessionPlan
    from bci_app.subjects.folder import Subject
    from bci_app.subjects.history import sessions_like

    goes_on = model == shared.LATEST and not Path(model).exists()
    if goes_on and not live.subject:
        raise UserError("--model latest is a subject's newest model. Add --subject NAME.")
    if hold and (learn or not model):
        raise UserError("--hold keeps a model as it is. Give --model, and leave --learn out.")
    chosen, (cued, codes) = load_paradigm(paradigm), parse_classes(classes)
    plan = SessionPlan(
        chosen.with_classes(cued) if cued else chosen,
        named_model(model, learn=learn) if model and not goes_on else None,
        trials=trials,
        outputs=outputs.asked(),
        markers=markers,
        kind=Kind.OUTSIDE_CUES if markers else Kind.CUED,
        marker_column=marker_column,
        model_file=Path(model) if model and not goes_on else None,
        goes_on=goes_on,
        holds_still=hold,
        codes=ReadOptions(left, right, codes=codes).named_events,
    )
    if live.subject and plan.paradigm.feedback:
        subject, simulated = Subject(live.subject), live.profile().is_simulated
        if not model and subject.latest_model(plan.paradigm.classes, simulated=simulated):
            terminal.note(
                "No --model is given, so learning starts afresh. To go on from last time, add --model latest."
            )
        is_first_day = (
            not sessions_like(subject, simulated=simulated) and paradigm in bundled("paradigms") and not trials
        )
        plan = replace(plan, introduces=is_first_day and live.pace == 1 and not (live.screen.headless or markers))
    if introduction is not None:
        plan = replace(plan, introduces=introduction)
    _conclude(live.run(plan, terminal), terminal, report=report, live=live)


def _advice(live: Live) -> tuple[dict[str, object], list[str]]:
    """For the JSON, and as lines. There is none unless the session is filed under a subject."""
    from bci_app.reports.advice import command_for
    from bci_app.subjects.advice import advice_for
    from bci_app.subjects.folder import Subject

    if not live.subject or live.out:
        return {}, []
    advice = advice_for(Subject(live.subject), simulated=live.profile().is_simulated)
    command = command_for(advice, live.subject, live.source.as_arguments())
    lines = ["", f"{advice.standing}. {advice.reason}", f"Next, {advice.step.value.lower()}: {command}"]
    return {"advice": {**advice.as_json(), "command": command}}, lines


def _conclude(result: "SessionResult", terminal: Terminal, *, report: bool, live: Live | None = None) -> None:
    files = {"recording": result.recording, "model": result.model, "report": None}
    if report and result.summary["trials"]:
        try:
            terminal.note(f"The recording is closed, in {result.recording}. Writing the report; Ctrl-C skips it.")
            from bci_app.reports.page import report_on

            files["report"] = report_on(result.recording)
        except UserError as error:
            terminal.note(f"There is no report: {error}")
        except KeyboardInterrupt:
            terminal.note("There is no report; `bci report` can write one later.")
    saved = [f"Saved the {kind} as {path}" for kind, path in files.items() if path]
    if files["report"] and result.summary["accuracy"] is None and len(result.summary["classes"]) > 2:
        saved.append("The report names the best pair of classes.")
    advice, lines = _advice(live) if live else ({}, [])
    terminal.result({**result.summary, **files, **advice}, score_lines(result.summary), *saved, *lines)
