"""Scoring a model on recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

from bci_app.decoders.base import Learner
from bci_app.decoders.evidence.online import learning_from, model_reached
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.traces import Traces
from bci_app.recordings.inputs import Input


@dataclass(frozen=True)
class Evaluation:
    model: Model
    outcomes: list[list[Outcome]]
    """Each recording's trials."""
    reached: Model | None
    """What a decoder that learns online had become by the end."""

    @property
    def traces(self) -> Traces:
        return Traces.of(self.outcomes, self.model.decision_time)


def evaluate(model: Model, inputs: Sequence[Input]) -> Evaluation:
    """Each recording is a session of its own. One that learns starts from what the last one reached."""
    outcomes, reached = [], None
    for source in inputs:
        start = learning_from(reached) if reached else model
        decoder = start.start()
        outcomes.append(source.outcomes(decoder))
        if isinstance(decoder, Learner):
            reached = model_reached(start, decoder, len(outcomes[-1]), source.montage.names)
    return Evaluation(model, outcomes, reached)
