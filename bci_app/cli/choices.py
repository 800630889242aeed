"""The commands with which a person answers and spells."""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import OutputOptions
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal
from bci_app.core.errors import UserError, listing
from bci_app.core.text import counted

if TYPE_CHECKING:
    from bci_app.decisions.options import Asking
    from bci_app.decoders.model import Model
    from bci_app.session.plan import SessionPlan
    from bci_app.training.rehearsal import Drawable

REHEARSED_QUESTIONS = 20
Checks = Annotated[
    int | None, Option(min=0, max=20, metavar="N", help="Questions with a known answer, to begin with (4).")
]


def ask(
    model: shared.PersonsModel,
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    question: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="Put it and end; may be repeated. Else type each, or just press Enter."),
    ] = None,
    options: Annotated[str, Option(metavar="A,B,...", help="What the person can answer.")] = "yes,no",
    confidence: Annotated[float, Option(min=0.6, max=0.9999, metavar="P", help="How sure an answer must be.")] = 0.95,
    most_trials: Annotated[
        int | None, Option(min=1, max=100, metavar="N", help="Then there is no answer: 7, or more for a list.")
    ] = None,
    checks: Checks = None,
    recording: Annotated[
        Path | None, Option(metavar="FILE", help="Take the trials from a file, and send nothing.")
    ] = None,
    rehearse: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="Say how the person would answer, from these recordings.")
    ] = None,
    questions: Annotated[
        int | None, Option(min=1, max=10_000, metavar="N", help=f"How many a rehearsal puts ({REHEARSED_QUESTIONS}).")
    ] = None,
    seconds: shared.Seconds = None,
) -> None:
    """Put questions, which the person answers by imagery."""
    from bci_app.decisions.options import CHECKS, Asking, checked_options, checked_question
    from bci_app.decisions.typed_questions import split_options
    from bci_app.session.plan import choice_plan

    if questions and not rehearse:
        raise UserError("--questions is the length of a rehearsal. Add --rehearse FILE, or write --question TEXT.")
    if rehearse and (recording or live.source.device or question or outputs.asked()):
        raise UserError("--rehearse has its own questions, and sends nothing. Leave out the device and the others.")
    if not rehearse:
        live.check_one_source(recording, outputs)
    if most_trials == 1 and not recording:
        terminal.note("An answer needs a trial with each movement, so --most-trials is taken as 2.")
        most_trials = 2
    texts = [checked_question(text) for text in question] if question else None
    settings = Asking(
        checks=0 if recording else (0 if rehearse else CHECKS) if checks is None else checks,
        options=checked_options(split_options(options)),
        confidence=confidence,
        most_trials=most_trials,
    )
    path = live.model_file(model)
    loaded = _model_for_choices(path, live, terminal)
    if rehearse:
        return _rehearse_answers(loaded, rehearse, settings, questions or REHEARSED_QUESTIONS, live, terminal)
    if recording:
        return _answers_in(loaded, recording, settings, live, terminal)
    at_a_terminal = bool(sys.stdin and sys.stdin.isatty())
    if at_a_terminal and not texts:
        terminal.note("Type each question and press Enter. For one that you ask aloud, just press Enter.")
    reads = not texts and (at_a_terminal or live.screen.headless)
    plan = choice_plan(loaded, settings, outputs=outputs.asked(), questions=texts, reads_questions=reads)
    return _run(plan, path, seconds, live, terminal)


def _rehearse_answers(
    model: "Model", files: list[Path], settings: "Asking", count: int, live: Live, terminal: Terminal
) -> None:
    from bci_app.decisions.evidence import Chooser
    from bci_app.training.rehearsal import rehearse_answers

    drawable = _trials_to_draw(model, files, live, terminal)
    result = rehearse_answers(Chooser(model), drawable, settings, count, live.seed or 0)
    line = "{right} right, {wrong} wrong and {unanswered} with no answer".format(**result)
    terminal.result(result, f"Of {counted(count, 'question')}: {line}.")


def _trials_to_draw(model: "Model", files: list[Path], live: Live, terminal: Terminal) -> "Drawable":
    from bci_app.training.opening import open_inputs, warn_of_other_people
    from bci_app.training.rehearsal import trials_to_draw

    inputs = open_inputs(files, live.selection(), model=model)
    warn_of_other_people(model, [source.recording for source in inputs], terminal.note)
    return trials_to_draw(model, inputs, terminal.note)


def _answers_in(model: "Model", path: Path, settings: "Asking", live: Live, terminal: Terminal) -> None:
    from bci_app.decisions.options import Asking
    from bci_app.session.uncued_replay import answers_in, own_settings

    source = live.open_recording(path, model, terminal)
    own = own_settings(source.recording)
    if not isinstance(own, Asking):
        terminal.note(
            "This recording's person saw no swap of sides, so they stay fixed, and a lasting fault could pass for an "
            "answer. To see how a live session would go, use --rehearse."
        )
    results = answers_in(model, source, own if isinstance(own, Asking) else settings)
    terminal.result(results, *choice_lines(results))


def spell(
    model: shared.PersonsModel,
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    language: Annotated[str, Option(metavar="CODE", help="ar, de, en, es, eu, fa, fr, it, lv, nl, pt or ru.")] = "en",
    phrases: Annotated[
        Path | None, Option(metavar="FILE", help="One on each line, or an .obf board. Else the subject's phrases.txt.")
    ] = None,
    rehearse: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="Say how fast the person would be, from these recordings.")
    ] = None,
    text: Annotated[str | None, Option(metavar="TEXT", help="What a rehearsal or the simulated person spells.")] = None,
    checks: Checks = None,
    seconds: shared.Seconds = None,
) -> None:
    """Let the person spell by imagery."""
    from bci_app.decisions.language import LanguageModel
    from bci_app.decisions.options import CHECKS, Spelling
    from bci_app.decisions.phrases import as_typed, phrases_of
    from bci_app.session.plan import SIMULATED_TEXT, choice_plan

    if bool(rehearse) == bool(live.source.device):
        raise UserError("Give either --device D or --rehearse FILE.")
    own = phrases_of(live.subject, phrases, language.lower(), terminal.note)
    settings = Spelling(checks=CHECKS if checks is None else checks, language=language.lower(), phrases=own)
    words = LanguageModel(settings.language, own, as_typed(text or ""))
    path = live.model_file(model)
    loaded = _model_for_choices(path, live, terminal)
    if lacking := sorted(set(as_typed(text or "")) - set(LanguageModel(settings.language, own).characters)):
        terminal.note(f"A person could not spell {listing(lacking)}. The speller gains any character of their phrases.")
    if rehearse:
        from bci_app.decisions.evidence import Chooser
        from bci_app.training import rehearsal

        trials = _trials_to_draw(loaded, rehearse, live, terminal).trials
        result = rehearsal.rehearse_spelling(
            Chooser(loaded), trials, words, rehearsal.SAMPLE_TEXT if text is None else text, live.seed or 0
        )
        return terminal.result(result, f"Typed in {result['trials']} trials: {result['typed']}", result["verdict"])
    plan = choice_plan(loaded, settings, outputs=outputs.asked(), simulated_text=text or SIMULATED_TEXT)
    return _run(plan, path, seconds, live, terminal)


def _model_for_choices(path: Path, live: Live, terminal: Terminal) -> "Model":
    from bci_app.decoders.model import Model
    from bci_app.subjects.ownership import tell_whose
    from bci_app.training.for_control import for_choices

    model = Model.load(path)
    if live.subject and not live.source.device:  # A live session says it itself.
        tell_whose(model, path, live.subject, terminal.note)
    return for_choices(model, path, live.subject, notify=terminal.note)


def _run(plan: "SessionPlan", model_file: Path, seconds: float | None, live: Live, terminal: Terminal) -> None:
    result = live.run(replace(plan, model_file=model_file, seconds=math.inf if seconds is None else seconds), terminal)
    saved = f"Saved the transcript as {result.summary['transcript']}", f"Saved the recording as {result.recording}"
    terminal.result({**result.summary, "recording": result.recording}, *choice_lines(result.summary), *saved)


def choice_lines(results: dict[str, Any]) -> list[str]:
    from bci_app.protocol.choice_frames import answer_line

    lines = [answer_line(answer) for answer in results["answers"]] if "answers" in results else [results["typed"]]
    return [*lines, "The last check failed."] if results["trusted"] is False else lines
