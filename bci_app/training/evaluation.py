"""Scoring a model on recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

from bci_app.core.progress import Progress, ignore
from bci_app.decoders.base import Learner
from bci_app.decoders.learning import learning_from, made_for, model_reached
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.traces import Traces
from bci_app.recordings.provenance import has_learnt_from, provenance_of
from bci_app.training.inputs import Input


@dataclass(frozen=True)
class Evaluation:
    model: Model
    outcomes: list[list[Outcome]]
    """Each recording's trials."""
    reached: Model | None
    """What a decoder that learns online had become by the end."""
    trained_on: tuple[str, ...]
    """The recordings that the model had learnt from before it was scored on them."""

    @property
    def traces(self) -> Traces:
        return Traces.of(self.outcomes, self.model, self.trained_on)


def evaluate(model: Model, inputs: Sequence[Input], progress: Progress = ignore) -> Evaluation:
    """Decode each recording as a session of its own. A model that learns starts from what the last one reached."""
    outcomes, reached, trained_on = [], None, []
    model = made_for(model, inputs[0].montage.names, inputs[0].recording.classes)
    for number, source in enumerate(inputs):
        progress(number / len(inputs))
        source = source.read_by(model)
        start = learning_from(reached) if reached else model
        if has_learnt_from(start, source.recording):
            trained_on.append(source.recording.name)
        decoder = start.start()
        outcomes.append(source.outcomes(decoder))
        if isinstance(decoder, Learner):
            learnt = provenance_of([(source.recording, source.montage)])
            reached = model_reached(
                start,
                decoder,
                source.montage.names,
                trials=outcomes[-1],
                fingerprints=learnt["fingerprints"],
                simulated=learnt["simulated"],
                recordings=learnt["files"],
            )
    return Evaluation(model, outcomes, reached, tuple(trained_on))
