"""From a plan and a device to an activity that is ready to run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bci_app.acquisition.lsl_markers import MarkerInlet
from bci_app.acquisition.source import SignalFormat
from bci_app.acquisition.stream import Stream
from bci_app.activities import catalogue
from bci_app.activities.activity import Activity, Context
from bci_app.activities.instructions import Instructions
from bci_app.core.classes import output_shape
from bci_app.core.errors import UserError
from bci_app.core.languages import language_name
from bci_app.core.progress import Notify
from bci_app.cues.marker_streams import StreamShape
from bci_app.decoders.base import Passthrough
from bci_app.decoders.learning import UNTRAINED, made_for
from bci_app.decoders.model import Model
from bci_app.decoders.outside.shown import ShownOutputs
from bci_app.decoders.pipeline import Pipeline
from bci_app.formats.naming import names_fit, renamed
from bci_app.session.models import latest_model
from bci_app.session.plan import SessionPlan
from bci_app.session.protocol import check_keeps_its_decoder
from bci_app.signals.caps import cap_misfit, choose_cap
from bci_app.signals.electrodes import electrode_names, is_scalp_position, without_channels
from bci_app.signals.emg import unasked_emg
from bci_app.signals.montage import Montage, choose_montage
from bci_app.subjects.folder import Subject
from bci_app.subjects.history import best_accuracy
from bci_app.subjects.ownership import tell_whose


def open_markers(plan: SessionPlan, notify: Notify) -> tuple[MarkerInlet | None, StreamShape | None]:
    """Return the inlet of another program's marker stream, and the shape of its markers, as far as there are any."""
    if name := plan.markers_from("lsl"):
        inlet = MarkerInlet(name, notify)
        return inlet, inlet.shape
    channel = plan.markers_from("channel")
    return None, StreamShape(channel, "Markers", ("code",)) if channel else None


def with_its_model(plan: SessionPlan, signal: SignalFormat, notify: Notify) -> SessionPlan:
    """Return the plan with the subject's latest model for this device, if it asks for that."""
    if not plan.use_latest_model:
        return plan
    latest, path = latest_model(plan, plan.settings.classes, signal, notify)
    plan = replace(plan, model=latest, model_file=path)
    check_keeps_its_decoder(plan, signal.is_simulated)
    return plan


def new_activity(
    plan: SessionPlan,
    stream: Stream,
    notify: Notify,
    impedances: dict[str, float],
    marker_shape: StreamShape | None,
    language: str,
) -> Activity[Any]:
    """Return the plan's activity. Kernels compile now, so that no sample waits."""
    words, subject, settings = Instructions(language), Subject(plan.subject), plan.settings
    if not words.is_translated:
        notify(f"bci has no translation into {language_name(language)}, so the person's instructions are in English.")
    stream.source.has_practised(len(subject.sessions()))
    model = plan.model or (UNTRAINED if settings.can_learn_afresh else None)
    stream.format = signal = _named_by(model, stream.format)
    own_inputs = settings.own_inputs(signal.channels, signal.emg, f"The device '{signal.name}'")
    if own_inputs and (model or plan.channels):
        raise UserError(
            "Neurofeedback has no classifier, and its paradigm names its input. Leave out --model and --channels."
        )
    montage, warning = own_inputs or montage_for(signal, plan.channels, model, notify), None
    Pipeline(montage, signal.rate, Passthrough()).process(np.zeros((2, len(signal.channels))))
    if model:
        for misfit in _misfits(model, signal):
            notify(f"{misfit} To start afresh, leave the model out.")
        warning = tell_whose(model, plan.model_file, plan.subject, notify)
        model = made_for(model, montage.names, settings.classes)
        model.rehearse()
    if model and model.outside:  # It runs in another process, and `RelayedPath` puts its outputs into this stage.
        shown = ShownOutputs(np.zeros((0, *output_shape(len(model.classes)))))
        model = model.with_stand_in(lambda: shown)
    best = best_accuracy(subject, model.classes, simulated=signal.is_simulated) if model and settings.has_cues else None
    kind = catalogue.activity_type(settings.name)
    context = Context(
        model, montage, signal.rate, words, plan.seed, stream.clock(), warning, best, impedances, marker_shape
    )
    return kind(settings, replace(context, media=plan.media, donor=plan.donor, cue_bits=signal.cue_bits))


def _named_by(model: Model | None, signal: SignalFormat) -> SignalFormat:
    """Return the format with the names that the model was trained with, if the device names no electrode."""
    has_names = any(map(is_scalp_position, electrode_names(signal.channels)))
    if not model or not model.names or has_names or not names_fit(model.names, signal.channels):
        return signal
    names = renamed(signal.channels, model.names, keep=signal.cue_channel)
    return replace(signal, channels=names, inputs=())


def montage_for(signal: SignalFormat, asked: Sequence[str], model: Model | None, notify: Notify) -> Montage:
    """Return the model's inputs on this device; without a model, those of the default decoder."""
    trained, where = model.channels if model else (), f"The device '{signal.name}'"
    markers = [] if signal.cue_channel is None else [signal.channels[signal.cue_channel]]
    emg = unasked_emg(signal.channels, signal.emg, [*asked, *trained, *signal.inputs])
    channels = without_channels(signal.channels, [*markers, *emg])
    if model is None or model.method.whole_cap:
        montage = choose_cap(channels, asked=asked, trained=trained, wiring=signal.inputs, where=where, notify=notify)
    else:
        model.check_channels(channels, asked, where)
        preferred = [trained, signal.inputs]
        montage = choose_montage(channels, asked=asked, preferred=preferred, where=where, notify=notify)
    if model:
        model.check_inputs(montage.names)
    return montage


def _misfits(model: Model, signal: SignalFormat) -> list[str]:
    """Return why this model is a poor start on this device, if it is."""
    found = []
    if model.is_simulated and not signal.is_simulated:
        found.append("The model has learnt from the simulated person, so it may not suit a person.")
    if model.parameters and model.method.whole_cap and (misfit := cap_misfit(model.channels, signal.channels)):
        found.append(misfit)
    return found
