"""How fast a person would spell: a stand-in types a text, with the person's own trials as its steps."""

import random
from collections.abc import Mapping, Sequence
from typing import Any

from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.evidence import EARLIEST_SECONDS, Chooser, EvidencePipeline, TrialEvidence
from bci_app.decisions.language import LanguageModel, as_typed
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.speller import GIVE_UP_AT, Speller, side_wanted
from bci_app.decoders.model import Model
from bci_app.protocol.choice_machine import FINDING_SECONDS, PAUSE_SECONDS
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import has_learnt_from
from bci_app.training.inputs import Input

READY_AT = 12
"""Trials a character. BrainTree's users gave up beyond about 15 (Perdikis et al. 2014)."""
LONGEST_TEXT = 500
SAMPLE_TEXT = "please open the window"


def trials_to_draw(model: Model, inputs: Sequence[Input], notify: Notify = ignore) -> dict[int, list[TrialEvidence]]:
    """For each side, the trials that the model has not learnt from; failing any, its cross-validated ones."""
    trials = []
    for source in (source.read_by(model) for source in inputs):
        if has_learnt_from(model, source.recording):
            notify(f"{source.recording.name}: the model has learnt from it, so it is left out.")
            continue
        pipeline = EvidencePipeline(source.montage, source.recording.rate, model)
        for _ in play(pipeline, source.recording):
            pass
        trials += pipeline.trials
    chooser = Chooser(model)
    if not trials:
        notify("The rehearsal uses the model's cross-validated trials.")
        trials = chooser.held_out_trials()
    by_side = {side: [trial for trial in trials if trial.side == side] for side in (-1, 1)}
    if not all(by_side.values()):
        raise UserError(f"A rehearsal needs trials of both {listing(chooser.pair)}. Give a session that cued both.")
    return by_side


def rehearse(
    chooser: Chooser, trials: Mapping[int, Sequence[TrialEvidence]], language: LanguageModel, text: str, seed: int
) -> dict[str, Any]:
    """The time counts each trial for as long as it ran, each pause, and the time to find each symbol."""
    target, draw = as_typed(text), random.Random(seed)
    if not 0 < len(target) <= LONGEST_TEXT:
        raise UserError(f"--text needs 1 to {LONGEST_TEXT} characters. Try a short sentence.")
    speller, count, seconds = Speller(chooser, language, is_trying=True), 0, FINDING_SECONDS
    while speller.page.text.rstrip() != target and count < GIVE_UP_AT * len(target):
        trial, page = draw.choice(trials[round(side_wanted(speller, target))]), speller.page
        length, evidence = _until_enough(trial, chooser, speller)
        speller.take(evidence)
        count, seconds = count + 1, seconds + PAUSE_SECONDS + length + FINDING_SECONDS * (speller.page != page)
    typed = speller.page.text.rstrip()
    right = max(length for length in range(len(typed) + 1) if target.startswith(typed[:length]))
    result = {
        "typed": typed,
        "finished": typed == target,
        "trials": count,
        "trials_per_character": count / len(target) if typed == target else None,
        "characters_per_minute": 60 * right / seconds,
        "ready": typed == target and count <= READY_AT * len(target),
    }
    return {**result, "verdict": _verdict(result)}


def _until_enough(trial: TrialEvidence, chooser: Chooser, speller: Speller) -> tuple[float, Evidence | None]:
    """The seconds that the trial would have run, and its evidence by then."""
    if trial.spoilt:
        return chooser.times[-1], None
    reached = list(zip(chooser.times, trial.moments, strict=False))
    sure = ((time, own) for time, own in reached if time >= EARLIEST_SECONDS and speller.is_enough(own))
    return next(sure, reached[-1])


def _verdict(result: dict[str, Any]) -> str:
    advice = "Yes and no need far fewer trials; use those, and practise with feedback."
    if not result["finished"]:
        return f"Not ready to spell: the text was not finished in {GIVE_UP_AT} trials a character. {advice}"
    speed = "{characters_per_minute:.1f} characters a minute, at {trials_per_character:.1f} trials each".format(
        **result
    )
    return f"Ready to spell: about {speed}." if result["ready"] else f"Not ready to spell: only {speed}. {advice}"
