"""What a session needs before its first sample, and the model that it leaves behind."""

import shutil
from datetime import datetime
from pathlib import Path

import numpy as np

from bci_app.acquisition.montage import Montage, choose_montage
from bci_app.acquisition.source import SignalFormat
from bci_app.core.files import MEGABYTE, unused_path
from bci_app.core.progress import Notify
from bci_app.core.settings import FORMAT_VERSION
from bci_app.core.version import __version__
from bci_app.decoders.base import Learner, Passthrough, Stage
from bci_app.decoders.coadaptive import model_reached
from bci_app.decoders.model import Model
from bci_app.recordings.library import Subject
from bci_app.session.pipeline import Pipeline
from bci_app.session.plan import Plan
from bci_app.session.recorder import Recorder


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


def open_recorder(signal: SignalFormat, montage: Montage, plan: Plan, model: Model | None, notify: Notify) -> Recorder:
    subject = Subject(plan.subject)
    description = {
        "format_version": FORMAT_VERSION,
        "software": f"bci {__version__}",
        "subject": subject.name,
        "started": datetime.now().astimezone().isoformat(timespec="seconds"),
        "device": signal.name,
        "microvolts_per_unit": signal.microvolts_per_unit,
        "rail": signal.rail,
        "montage": montage.names,
        "paradigm": plan.paradigm.model_dump(),
        "trials": plan.trials or plan.paradigm.runs * plan.paradigm.trials_per_run,
        "seed": plan.seed,
        "model": model.model_dump() if model else None,
    }
    recorder = Recorder(plan.out or subject.new_session(plan.paradigm.name), signal, description, decodes=bool(model))
    hourly = 3600 * signal.rate * (8 * len(signal.channels) + 9)
    if (free := shutil.disk_usage(recorder.path.parent).free) < 2 * hourly:
        notify(f"Only {free // MEGABYTE} MB are free, and an hour may take {hourly // MEGABYTE:.0f} MB. Free some.")
    return recorder


def save_learnt(decoder: Stage, montage: Montage, plan: Plan, model: Model | None, trials: int) -> Path | None:
    if not (model and trials and isinstance(decoder, Learner)):
        return None
    path = unused_path(plan.out.with_suffix(".json")) if plan.out else Subject(plan.subject).new_model("coadaptive")
    model_reached(model, decoder, trials, montage.names).save(path)
    return path
