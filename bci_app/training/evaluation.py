"""Scoring a model on recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

from bci_app.decoders.base import Learner
from bci_app.decoders.learning import learning_from, made_for, model_reached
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
        return Traces.of(self.outcomes, self.model)


def evaluate(model: Model, inputs: Sequence[Input]) -> Evaluation:
    """Each recording is a session of its own. One that learns starts from what the last one reached."""
    outcomes, reached = [], None
    model = made_for(model, inputs[0].montage.names, inputs[0].recording.classes)
    for source in inputs:
        source = source.read_by(model)
        start = learning_from(reached) if reached else model
        decoder = start.start()
        outcomes.append(source.outcomes(decoder))
        if isinstance(decoder, Learner):
            reached = model_reached(start, decoder, len(outcomes[-1]), source.montage.names)
    return Evaluation(model, outcomes, reached)
