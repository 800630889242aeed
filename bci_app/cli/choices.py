"""The commands with which a person answers and spells."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.option_groups import SettingsOf
from bci_app.cli.options import OutputOptions
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal
from bci_app.core.errors import UserError, listing
from bci_app.core.text import counted

if TYPE_CHECKING:
    from bci_app.activities.ask.settings import Asking
    from bci_app.decoders.model import Model
    from bci_app.recordings.recording import Recording
    from bci_app.session.player import Player
    from bci_app.training.rehearsal import Drawable

REHEARSED_QUESTIONS = 20


def ask(
    model: shared.PersonsModel,
    given: Annotated[dict[str, Any], SettingsOf("ask")],
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    question: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT",
            help="Put it and end; may be repeated. Else type each, or just press Enter. "
            "A list may follow the question mark, with commas or | between its answers.",
        ),
    ] = None,
    recording: Annotated[
        Path | None, Option(metavar="FILE", help="Say what this recording's trials would answer, and send nothing.")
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
    from bci_app.activities.ask.settings import Asking
    from bci_app.decisions.options import checked_question

    if questions and not rehearse:
        raise UserError("--questions is the length of a rehearsal. Add --rehearse FILE, or write --question TEXT.")
    if rehearse and (recording or live.source.device or question or outputs.asked()):
        raise UserError("--rehearse has its own questions, and sends nothing. Leave out the device and the others.")
    if not rehearse:
        live.check_one_source(recording, outputs)
    if given.get("most_trials") == 1 and not recording:
        terminal.note("An answer needs a trial with each movement, so --most-trials is taken as 2.")
        given["most_trials"] = 2
    if recording or (rehearse and "checks" not in given):
        given["checks"] = 0
    texts = [checked_question(text) for text in question] if question else None
    settings = Asking.checked(**given, questions=texts)
    if recording:
        return _answers_in(model, recording, settings, live, terminal)
    if rehearse:
        return _rehearse_answers(model, rehearse, settings, questions or REHEARSED_QUESTIONS, live, terminal)
    at_a_terminal = bool(sys.stdin and sys.stdin.isatty())
    if at_a_terminal and not texts:
        terminal.note("Type each question and press Enter. For one that you ask aloud, just press Enter.")
    reads = not texts and (at_a_terminal or live.screen.headless)
    return live.run_and_tell(settings, terminal, model, outputs=outputs, seconds=seconds, reads_questions=reads)


def _rehearse_answers(
    model_name: str, files: list[Path], settings: "Asking", count: int, live: Live, terminal: Terminal
) -> None:
    from bci_app.decisions.evidence import Chooser
    from bci_app.training.rehearsal import rehearse_answers

    model, _ = live.model_for(settings, model_name, terminal)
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


def _answers_in(model_name: str, path: Path, settings: "Asking", live: Live, terminal: Terminal) -> None:
    """Print the answers in a recording."""
    from bci_app.recordings.cued_classes import no_cues_advice
    from bci_app.training.selection import read_one

    model, model_file = live.load_model(model_name, terminal)
    recording = read_one(path, live.selection(), model=model)
    if recording.header and recording.header.activity_name == settings.name:
        player = _as_its_person_saw_it(recording.path, model, settings, terminal)
    else:
        player = _with_fixed_sides(
            recording, live.adapted(model, model_file, settings, terminal), settings, live, terminal
        )
    results = player.result()
    if not results["steps"]:
        raise UserError(f"{recording.path}: {no_cues_advice(recording)}")
    terminal.result(results, *player.activity.result_lines(results))


def _as_its_person_saw_it(path: Path, named: "Model", settings: "Asking", terminal: Terminal) -> "Player":
    """Return the player of a session of questions, judged by any limits that the user has given.

    It decodes with the session's own model. Another would end the questions elsewhere, and so take the trials of one
    question, or of swapped sides, for the answer to another.
    """
    from bci_app.decisions.options import Limits
    from bci_app.session.replay import own_player, own_settings
    from bci_app.training.selection import Selection, read_one

    recording = read_one(path, Selection())  # Read anew, without the named model's classes, rate and names.
    limits = Limits(**{key: getattr(settings, key) for key in Limits._fields if key in settings.model_fields_set})
    played = own_settings(recording).model_copy(update={"judged_by": limits if any(limits) else None})
    player = own_player(recording, played, terminal.note)
    if player.activity.context.trained_model.parameters != named.parameters:
        terminal.note(
            "The model that you named is not used. This session is followed with its own, since that decided which "
            "sides the person saw. To try another model, use --rehearse."
        )
    if any(limits):
        terminal.note("Each question has only the trials that the session gave it.")
    return player


def _with_fixed_sides(
    recording: "Recording", model: "Model", settings: "Asking", live: Live, terminal: Terminal
) -> "Player":
    """Return the player that takes answers from a recording which was no session of questions."""
    from bci_app.recordings.playback import with_every_cue_as_a_trial
    from bci_app.session.replay import player_for

    source = live.open_recording(recording, model, terminal)
    terminal.note(
        "This recording's person saw no swap of sides, so they stay fixed, and a lasting fault could pass for an "
        "answer. To see how a live session would go, use --rehearse."
    )
    if not recording.header:
        source = replace(source, recording=with_every_cue_as_a_trial(source.recording))
    return player_for(source, settings.model_copy(update={"has_fixed_sides": True}), model)


def spell(
    model: shared.PersonsModel,
    given: Annotated[dict[str, Any], SettingsOf("spell")],
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    phrases: shared.Phrases = None,
    rehearse: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="Say how fast the person would be, from these recordings.")
    ] = None,
    text: Annotated[str | None, Option(metavar="TEXT", help="What a rehearsal or the simulated person spells.")] = None,
    seconds: shared.Seconds = None,
) -> None:
    """Let the person spell by imagery."""
    from bci_app.activities.spell.personal import personal_settings
    from bci_app.activities.spell.phrases import as_typed
    from bci_app.activities.spell.settings import Spelling
    from bci_app.decisions.evidence import Chooser
    from bci_app.training.rehearsal import rehearse_spelling

    if bool(rehearse) == bool(live.source.device):
        raise UserError("Give either --device D or --rehearse FILE.")
    given |= {"simulated_text": text} if text else {}
    settings = personal_settings(Spelling, live.subject, given, phrases, terminal.note)
    words = settings.language_model()
    if lacking := sorted(set(as_typed(text or "", language=settings.language)) - set(words.characters)):
        terminal.note(f"A person could not spell {listing(lacking)}. The speller gains any character of their phrases.")
    if not rehearse:
        if not text and settings.language != "en":
            settings = settings.model_copy(update={"simulated_text": words.sample})
        return live.run_and_tell(settings, terminal, model, outputs=outputs, seconds=seconds)
    loaded, _ = live.model_for(settings, model, terminal)
    trials = _trials_to_draw(loaded, rehearse, live, terminal).trials
    result = rehearse_spelling(Chooser(loaded), trials, words, text, live.seed or 0)
    return terminal.result(result, f"Typed in {result['trials']} trials: {result['typed']}", result["verdict"])
