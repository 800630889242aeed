"""What is lost if the self-paced model learns only from the latest trials. Usage: python benchmarks/recent_control.py

Each of a person's last runs is tested in turn, with models from the runs before it. The model for choices learns from
all of those. The runs are then taken in the reverse order too, for twice the tests.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from answers import LABELLINGS, QUESTIONS, Outcomes, outcomes_of, rest_as_trials, share_answered
from common import DATA, recordings, show
from control import together

from bci_app.activities.ask.settings import Asking
from bci_app.decisions.evidence import Chooser
from bci_app.decoders.model import Model
from bci_app.training.control_evaluation import ControlEvaluation
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.rehearsal import Drawable, rehearse_answers, trials_to_draw
from bci_app.training.selection import Selection
from bci_app.training.self_paced import train_self_paced

RUNS = {"ten-days": "ten-days/day*", "lab": "lab/*.edf"}
TESTS, SEEDS = 3, 10
LIMITS = (60, 120, math.inf)


class Scores(NamedTuple):
    answers: Outcomes
    answers_at_rest: Outcomes
    commands: ControlEvaluation
    commands_at_rest: ControlEvaluation


def latest(runs: Sequence[Input], trials: float) -> Sequence[Input]:
    """Return as few of the latest runs as hold so many trials."""
    held = np.cumsum([len(run.recording.usable_trials) for run in reversed(runs)])
    return runs[-1 - int((held < trials).sum()) :]


def answers_from(model: Model, draws: Iterable[tuple[Drawable, int]]) -> Outcomes:
    """Return the outcomes of a rehearsal for each set of trials and its seed."""
    chooser = Chooser(model)
    results = (rehearse_answers(chooser, drawable, Asking(checks=0), QUESTIONS, seed) for drawable, seed in draws)
    return [outcome for result in results for outcome in outcomes_of(result)]


def scores_by_limit(earlier: Sequence[Input], test: Input, folder: str) -> list[Scores]:
    trained, scores = train(earlier).model, []
    for limit in LIMITS:
        control = train_self_paced(latest(earlier, limit))[0]
        model = trained.model_copy(update={"control": control})
        rest = open_inputs([f"{DATA}/{folder}/rest_raw.fif"], Selection(), model=model, needs_trials=False)
        answers = answers_from(model, product([trials_to_draw(model, [test])], range(SEEDS)))
        at_rest = answers_from(model, islice(rest_as_trials(model, rest, "none"), 2 * LABELLINGS))
        commands = (ControlEvaluation.of(control, inputs) for inputs in ([test], rest))
        scores.append(Scores(answers, at_rest, *commands))
    return scores


def row_of(scores: Sequence[Scores]) -> list[str]:
    answers = np.array([outcome for each in scores for outcome, _ in each.answers])
    tried = together([each.commands for each in scores]).score()
    resting = together([each.commands_at_rest for each in scores]).score()
    return [
        *(f"{100 * (answers == value).mean():.1f}" for value in (1, -1)),
        share_answered([outcome for each in scores for outcome in each.answers_at_rest]),
        *(f"{tried[key]} of {tried['trials']}" for key in ("hits", "wrong_class")),
        *(f"{score['false_per_minute']:.2f}" for score in (tried, resting)),
    ]


if __name__ == "__main__":
    heading = ["latest trials", "answers right (%)", "wrong (%)", "answered at rest", "commands right", "wrong"]
    heading += ["false a minute", "at rest"]
    for folder, pattern in RUNS.items():
        runs = recordings(pattern)
        splits = [(order[:-back], order[-back]) for order in (runs, runs[::-1]) for back in range(1, TESTS + 1)]
        by_limit = zip(*(scores_by_limit(*split, folder) for split in splits), strict=True)
        rows = [[f"{limit:g}", *row_of(scores)] for limit, scores in zip(LIMITS, by_limit, strict=True)]
        show(folder, [heading, *rows])
