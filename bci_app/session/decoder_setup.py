"""The decoder that a session starts with, and the model that it leaves behind."""

from pathlib import Path

import numpy as np

from bci_app.acquisition.source import SignalFormat
from bci_app.core.files import unused_path
from bci_app.core.progress import Notify
from bci_app.decoders.base import Learner, Passthrough, Stage
from bci_app.decoders.evidence.online import model_reached
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.library import Subject
from bci_app.session.plan_and_result import Plan
from bci_app.signals.montage import Montage, choose_montage


def montage_for(signal: SignalFormat, plan: Plan, model: Model | None, notify: Notify) -> Montage:
    trained = model.channels if model else ()
    montage = choose_montage(
        signal.channels,
        asked=plan.channels,
        preferred=[trained, signal.inputs],
        where=f"The device '{signal.name}'",
        notify=notify,
    )
    if model:
        model.check_inputs(montage.names)
    return montage


def rehearsed_pipeline(signal: SignalFormat, montage: Montage, model: Model | None) -> Pipeline:
    """Every kernel is compiled before the first sample needs it."""
    Pipeline(montage, signal.rate, Passthrough()).process(np.zeros((2, len(signal.channels))))
    if model:
        model.rehearse()
    return Pipeline(montage, signal.rate, model.start() if model else Passthrough(), keep=bool(model))


def save_learnt(decoder: Stage, montage: Montage, plan: Plan, model: Model | None, trials: int) -> Path | None:
    if not (model and trials and isinstance(decoder, Learner)):
        return None
    path = unused_path(plan.out.with_suffix(".json")) if plan.out else Subject(plan.subject).new_model("coadaptive")
    model_reached(model, decoder, trials, montage.names).save(path)
    return path
