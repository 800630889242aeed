"""Decoding a recording again, through the path that a live session takes."""

from dataclasses import dataclass
from pathlib import Path

from bci_app.analysis.inputs import Input, Selection, open_inputs, read_one
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.coadaptive import prior_model
from bci_app.decoders.model import Model
from bci_app.recordings.recording import Recording
from bci_app.session.pipeline import Outcome
from bci_app.session.player import Player


@dataclass(frozen=True)
class Replay:
    source: Input
    model: Model
    trials: list[Outcome]

    def player(self, speed: float = 1.0) -> Player:
        return Player(self.source.recording, self.trials, self.model, speed=speed)


def own_model(recording: Recording) -> Model | None:
    """The model as it stood when the session began."""
    values = recording.session.get("model")
    return Model.from_values(values, what=f"The model inside {recording.path}") if values else None


def replay(path: Path, model: Model | None, selection: Selection, notify: Notify = ignore) -> Replay:
    """Without a model, use the recording's own; failing that, `coadaptive`."""
    recording = read_one(path, selection, model=model)
    chosen = model or own_model(recording)
    (source,) = open_inputs([recording], selection, model=chosen, notify=notify)
    if chosen is None:
        notify(f"{path.name} holds no model, so coadaptive decodes it, learning as it goes.")
        chosen = prior_model()
        chosen.check_inputs(source.montage.names)
    return Replay(source, chosen, source.outcomes(chosen.start()))
