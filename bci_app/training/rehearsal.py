"""How a person would answer, and how fast they would spell: a stand-in does it, with their own trials as its steps."""

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from bci_app.activities.ask.settings import Asking
from bci_app.activities.conversing.timing import (
    FINDING_SECONDS,
    KEPT_LEVEL_LOSS,
    PAUSE_SECONDS,
    SWAP_SECONDS,
    speller_pause,
)
from bci_app.activities.spell.person import GIVE_UP_AT, has_finished, has_given_up, side_wanted
from bci_app.activities.spell.phrases import as_typed
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.checks import Checks
from bci_app.decisions.conversation import Interview, Rules
from bci_app.decisions.evidence import EARLIEST_SECONDS, KEPT_LEVEL_WEIGHT, Chooser, EvidenceCollector, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.options import Asked, Limits
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Question
from bci_app.decisions.speller import Speller, SpellerView
from bci_app.decoders.model import Model
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import has_learnt_from
from bci_app.training.inputs import Input

READY_AT = 12
"""Trials a character. BrainTree's users gave up beyond about 15 (Perdikis et al. 2014)."""
LONGEST_TEXT = 500

BySide = Mapping[int, Sequence[TrialEvidence]]


class Drawable(NamedTuple):
    trials: BySide
    signal_changed: bool
    """Whether a live session would have noticed a change in the signal of any of their files."""


class _RehearsedChecks(Checks):
    def _correct_the_calibration(self) -> None:
        """Do nothing: the questions draw the same trials, so learning from these labels would flatter them."""

    def is_due(self, time: float) -> bool:
        """Return whether a test is owed. A routine one would only make the result depend on the number of questions."""
        return self.is_owed


def trials_to_draw(model: Model, inputs: Sequence[Input], notify: Notify = ignore) -> Drawable:
    """Return for each side the trials that the model has not learnt from; failing any, its cross-validated ones."""
    trials: list[TrialEvidence] = []
    chooser, changes = Chooser(model), 0
    for source in (source.read_by(model) for source in inputs):
        if has_learnt_from(model, source.recording):
            notify(f"{source.recording.name}: the model has learnt from it, so it is left out.")
            continue
        collector = EvidenceCollector(chooser, source.montage, lambda trial, _: trials.append(trial))
        for _ in play(collector.new_pipeline(source.recording.rate), source.recording):
            pass
        changes += collector.changes
        if collector.changes:
            notify(
                f"{source.recording.name}: the signal changes, or is unlike the model's. The decoder adapts as it "
                "would live, and the trials meanwhile count as spoilt."
            )
    if not trials:
        notify("The rehearsal uses the model's cross-validated trials.")
        trials = chooser.held_out_trials()
    by_side = {side: [trial for trial in trials if trial.side == side] for side in (-1, 1)}
    if not all(by_side.values()):
        raise UserError(f"A rehearsal needs trials of both {listing(chooser.pair)}. Give a session that cued both.")
    return Drawable(by_side, changes > 0)


def rehearse_answers(chooser: Chooser, drawable: Drawable, settings: Asking, count: int, seed: int) -> dict[str, Any]:
    """Let the stand-in answer so many questions. It means each option equally often, in a random order.

    It learns the decoder's offset as a session does, so the first questions are a little harder than the later ones.
    """
    draw, limits, seconds = random.Random(seed), Limits(settings.confidence, settings.most_trials), 0.0
    conversation = Interview(chooser, settings.checks, limits, Rules(checks=_RehearsedChecks))
    meant = [settings.options[place % len(settings.options)] for place in range(count)]
    draw.shuffle(meant)
    chooser.forget_earlier_choices()
    if drawable.signal_changed:
        conversation.signal_changed(seconds)
    for option in meant:
        conversation.ask(Asked("", settings.options), seconds)
        while question := conversation.test or conversation.question:
            wanted = conversation.view().known_answer or option
            decks = {side: _dealt(trials, draw) for side, trials in drawable.trials.items()}
            seconds += FINDING_SECONDS
            while conversation.task is question:
                shown = question.view()
                length, evidence = until_enough(next(decks[round(shown.side_of(wanted))]), chooser, question)
                seconds += PAUSE_SECONDS + SWAP_SECONDS * shown.has_just_swapped + length
                conversation.take(evidence, seconds)
    results = conversation.results()
    answers = [{**answer, "meant": option} for answer, option in zip(results["answers"], meant, strict=True)]
    right = sum(answer["answer"] == answer["meant"] for answer in answers)
    unanswered = sum(answer["answer"] is None for answer in answers)
    return {
        **results,
        "answers": answers,
        "right": right,
        "wrong": count - right - unanswered,
        "unanswered": unanswered,
    }


def _dealt(trials: Sequence[TrialEvidence], draw: random.Random) -> Iterator[TrialEvidence]:
    """Yield trials at random and without end, none of them again until all have come."""
    while True:
        yield from draw.sample(trials, len(trials))


def rehearse_spelling(
    chooser: Chooser, trials: BySide, language: LanguageModel, text: str | None, seed: int
) -> dict[str, Any]:
    """Let the stand-in type a text, or else the language's sample. The model is left as it was.

    The time counts each trial as it ran, and each pause as a live session makes it.
    """
    target, draw = _checked_target(language.sample if text is None else text, language), random.Random(seed)
    chooser.forget_earlier_choices()
    speller, seconds = Speller(chooser, language, is_trying=True), 0.0
    before: SpellerView | None = None
    while not (has_finished(shown := speller.view(), target) or has_given_up(shown, target)):
        trial = draw.choice(trials[round(side_wanted(shown, target))])
        length, evidence = until_enough(trial, chooser, speller)
        pause = speller_pause(speller.steps_in_a_row)
        if evidence and pause < PAUSE_SECONDS:  # The drawn trial had a resting level of its own.
            effort, expected = KEPT_LEVEL_WEIGHT * evidence.effort, KEPT_LEVEL_WEIGHT * evidence.expected_effort
            evidence = evidence._replace(effort=effort - KEPT_LEVEL_LOSS * expected, expected_effort=expected)
        speller.take(evidence)
        seconds, before = seconds + pause + _reading_seconds(before, shown) + length, shown
    for sentence in speller.sentences:
        language.forget(sentence)
    typed, count, finished = shown.page.text.rstrip(), shown.trials, has_finished(shown, target)
    right = max(length for length in range(len(typed) + 1) if target.startswith(typed[:length]))
    result = {
        "typed": typed,
        "sentences": speller.sentences,
        "finished": finished,
        "trials": count,
        "trials_per_character": count / len(target) if finished else None,
        "characters_per_minute": 60 * right / seconds,
        "ready": finished and count <= READY_AT * len(target),
    }
    return {**result, "verdict": _verdict(result)}


def _checked_target(text: str, language: LanguageModel) -> str:
    target = as_typed(text, language=language.code)
    if not 0 < len(target) <= LONGEST_TEXT:
        raise UserError(f"--text needs 1 to {LONGEST_TEXT} characters. Try a short sentence.")
    if lacking := sorted(set(target) - set(language.characters)):
        raise UserError(
            f"A person could not spell {listing(lacking)} in the language '{language.code}'. Choose another with "
            "--language, or add a phrase that has them: the speller gains any character of the phrases."
        )
    return target


def _reading_seconds(before: SpellerView | None, shown: SpellerView) -> float:
    """Return what is added to the pause before the speller's next trial."""
    if not before or (before.page, before.asleep) != (shown.page, shown.asleep):
        return FINDING_SECONDS
    if before.confirmation and shown.confirmation:
        return SWAP_SECONDS * shown.confirmation.has_just_swapped
    return FINDING_SECONDS if before.confirmation or shown.confirmation else 0.0


def until_enough(trial: TrialEvidence, chooser: Chooser, task: Question | Speller) -> tuple[float, Evidence | None]:
    """Return the seconds that the trial would have run, and its evidence by then."""
    if trial.spoilt:
        return chooser.times[-1], None
    reached = list(zip(chooser.times, trial.moments, strict=False))
    sure = ((time, evidence) for time, evidence in reached if time >= EARLIEST_SECONDS and task.is_enough(evidence))
    return next(sure, reached[-1])


def _verdict(result: dict[str, Any]) -> str:
    advice = "Yes and no need far fewer trials; use those, and practise with feedback."
    if not result["finished"]:
        return f"Not ready to spell: the text was not finished in {GIVE_UP_AT} trials a character. {advice}"
    speed = "{characters_per_minute:.1f} characters a minute, at {trials_per_character:.1f} trials each".format(
        **result
    )
    return f"Ready to spell: about {speed}." if result["ready"] else f"Not ready to spell: only {speed}. {advice}"
