"""A recording together with the decoder's inputs in it: what training and scoring work on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.core.progress import Progress, ignore
from bci_app.decoders.base import Method, Passthrough, Stage
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome, Pipeline
from bci_app.recordings.channel_choice import choose_inputs
from bci_app.recordings.playback import play
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import with_classes
from bci_app.signals.montage import Montage


@dataclass(frozen=True)
class Input:
    """A recording, and the decoder's inputs in it."""

    recording: Recording
    montage: Montage
    drop_spoilt: bool = False
    asked: Sequence[str] = ()
    """The inputs that the user named."""
    chosen_for: "Model | Method | None" = None
    """What `montage` was chosen for. The choice is made again only for another kind of decoder, or another model."""

    def suited_to(self, method: Method) -> "Input":
        """Return it with the inputs that another decoder would choose."""
        if isinstance(self.chosen_for, Method) and self.chosen_for.chooses_the_cap == method.chooses_the_cap:
            return self
        montage = choose_inputs(self.recording, self.asked, whole_cap=method.chooses_the_cap)
        return replace(self, montage=montage, chosen_for=method)

    def over_the_hands(self) -> "Input":
        """Return it with an input over each hand area, first and last, as far as the names tell where those are."""
        asked = self.asked if len(self.asked) <= 3 else ()
        try:
            return replace(self, montage=choose_inputs(self.recording, asked, whole_cap=False), chosen_for=None)
        except UserError:
            return self

    def read_by(self, model: Model) -> "Input":
        """Return it with a model's classes, and the inputs that the model would choose."""
        if self.chosen_for is model and self.recording.classes == model.classes:
            return self
        montage = choose_inputs(self.recording, self.asked, whole_cap=model.method.whole_cap, model=model)
        return replace(self, recording=with_classes(self.recording, model.classes), montage=montage, chosen_for=model)

    def outcomes(self, stage: Stage, *, lead: int = 0, progress: Progress = ignore) -> list[Outcome]:
        """Return the stage's outputs in every trial that counts."""
        pipeline = Pipeline(self.montage, self.recording.rate, stage, classes=self.recording.classes, lead=lead)
        for _ in play(pipeline, self.recording):
            progress(pipeline.seconds * self.recording.rate / len(self.recording.signal))
        return [trial for trial in pipeline.outcomes if trial.valid and not (self.drop_spoilt and trial.spoilt)]


def trial_signals(inputs: Sequence[Input]) -> list[Floats]:
    """Return every trial's inputs at 128 Hz."""
    return [trial.outputs for source in inputs for trial in source.outcomes(Passthrough())]
