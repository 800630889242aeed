"""The set-up that every kind of session shares: from a plan and a device to a decoder that is ready."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_app.acquisition.source import SignalFormat
from bci_app.core.classes import HANDS
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify
from bci_app.decoders.base import Passthrough
from bci_app.decoders.learning import UNTRAINED, made_for
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.formats.naming import names_fit, renamed
from bci_app.session.models import latest_model
from bci_app.session.plan import SessionPlan
from bci_app.signals.caps import cap_misfit, choose_cap
from bci_app.signals.electrodes import electrode_names, is_scalp_position, without_channels
from bci_app.signals.montage import Montage, choose_montage


@dataclass(frozen=True)
class Setup:
    plan: SessionPlan
    """With the paradigm's classes and the model's in agreement."""
    signal: SignalFormat
    montage: Montage
    model: Model | None
    """Made for this cap, if the plan had none or an untrained one."""


def set_up(plan: SessionPlan, signal: SignalFormat, notify: Notify) -> Setup:
    """Every kernel is compiled by the time that this returns, so that no sample waits for one."""
    if plan.goes_on:
        latest, path = latest_model(plan, plan.paradigm.classes, signal, notify)
        plan = replace(plan, model=latest, model_file=path)
    plan, signal = _agreed(plan), _named_by(plan.model, signal)
    montage = montage_for(signal, plan.channels, plan.model, notify)
    for warning in _misfits(plan.model, signal) if plan.model else ():
        notify(f"{warning} To start afresh, leave the model out.")
    model = plan.model and made_for(plan.model, montage.names, plan.paradigm.classes)
    Pipeline(montage, signal.rate, Passthrough()).process(np.zeros((2, len(signal.channels))))
    if model:
        model.rehearse()
    return Setup(plan, signal, montage, model)


def _agreed(plan: SessionPlan) -> SessionPlan:
    """A paradigm of the default classes takes those of a trained model."""
    paradigm, model = plan.paradigm, plan.model
    if not (model and model.parameters):
        return replace(plan, model=model or (UNTRAINED if paradigm.feedback else None))
    if paradigm.classes != HANDS and set(paradigm.classes) != set(model.classes):
        raise UserError(
            f"The model knows {listing(model.classes)}, and the session would cue {listing(paradigm.classes)}. "
            "Choose another model or paradigm, or leave the model out to learn from the first trial."
        )
    return replace(plan, paradigm=paradigm.with_classes(model.classes))


def _named_by(model: Model | None, signal: SignalFormat) -> SignalFormat:
    """A device that names no electrode takes the names that the model was trained with."""
    has_names = any(map(is_scalp_position, electrode_names(signal.channels)))
    if not model or not model.names or has_names or not names_fit(model.names, signal.channels):
        return signal
    names = renamed(signal.channels, model.names, keep=signal.cue_channel)
    return replace(signal, channels=names, inputs=())


def montage_for(signal: SignalFormat, asked: Sequence[str], model: Model | None, notify: Notify) -> Montage:
    """Without a model, the inputs of the default decoder."""
    trained, where = model.channels if model else (), f"The device '{signal.name}'"
    channels = without_channels(
        signal.channels, [] if signal.cue_channel is None else [signal.channels[signal.cue_channel]]
    )
    if model is None or model.method.whole_cap:
        montage = choose_cap(channels, asked=asked, trained=trained, wiring=signal.inputs, where=where, notify=notify)
    else:
        preferred = [trained, signal.inputs]
        montage = choose_montage(channels, asked=asked, preferred=preferred, where=where, notify=notify)
    if model:
        model.check_inputs(montage.names)
    return montage


def _misfits(model: Model, signal: SignalFormat) -> list[str]:
    """Why this model is a poor start on this device, if it is."""
    found = []
    if model.is_simulated and not signal.is_simulated:
        found.append("The model has learnt from the simulated person, so it may not suit a person.")
    if model.parameters and model.method.whole_cap and (misfit := cap_misfit(model.channels, signal.channels)):
        found.append(misfit)
    return found
