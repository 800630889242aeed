"""The model that a live session goes on from, and the one that it leaves behind."""

from collections.abc import Sequence
from pathlib import Path

from bci_app.acquisition.source import SignalFormat
from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.files import unused_path
from bci_app.core.progress import Notify
from bci_app.decoders import catalogue
from bci_app.decoders.base import Learner
from bci_app.decoders.learning import held_still, learning_from, model_reached
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome
from bci_app.recordings.people import ANONYMOUS
from bci_app.session.plan import SessionPlan
from bci_app.subjects.folder import Subject


def latest_model(
    plan: SessionPlan, classes: Classes, signal: SignalFormat, notify: Notify
) -> tuple[Model | None, Path | None]:
    """Return the subject's latest model for this device and these classes, and its file."""
    channels = () if plan.channels else signal.channels
    path = (
        Subject(plan.subject).library().latest(classes, simulated=signal.is_simulated, channels=channels, notify=notify)
    )
    if not path:
        notify(f"{plan.subject} has no model for this device and these classes yet, so learning starts afresh.")
        return None, None
    model = Model.opened(path, plan.trusts_code, notify)
    learns = (model.learns or model.decoder in catalogue.LEARNERS) and not plan.holds_still
    notify(f"Going on from {path.name}, which {'goes on learning' if learns else 'stays as it is'}.")
    return learning_from(model) if learns else held_still(model), path


def _new_model_file(plan: SessionPlan, label: str) -> Path:
    return unused_path(plan.out.with_suffix(".json")) if plan.out else Subject(plan.subject).new_model(label)


def save_model_after_use(plan: SessionPlan, model: Model, signal: SignalFormat, recording: Path) -> Path:
    """Save a model that an activity has taught, and return its file."""
    model = model.with_training(
        sessions=[*model.training["sessions"], recording.name], simulated=model.is_simulated or signal.is_simulated
    )
    path = _new_model_file(plan, "in-use")
    Subject(plan.subject).library().save(model, path, continues=plan.model_file)
    return path


def save_learnt_model(
    plan: SessionPlan,
    start: Model,
    learner: Learner | None,
    outcomes: Sequence[Outcome],
    *,
    inputs: tuple[str, ...],
    fingerprints: list[str],
    signal: SignalFormat,
    recording: Path,
    notify: Notify,
) -> Path | None:
    """Save what a decoder that learns online has become, and return its file; None if it has learnt nothing."""
    trials = [trial for trial in outcomes if trial.valid]
    if not (trials and learner):
        return None
    path = _new_model_file(plan, start.decoder if start.outside else catalogue.COADAPTIVE)
    try:
        reached = model_reached(
            start,
            learner,
            inputs,
            trials=trials,
            fingerprints=fingerprints,
            simulated=signal.is_simulated,
            recordings=[recording.name],
            person=None if plan.subject == ANONYMOUS else plan.subject,
        )
    except UserError as error:  # An outside decoder's fault is no fault of the session.
        notify(f"No new model is saved. {error} `bci evaluate` with --out learns from the recording again.")
        return None
    Subject(plan.subject).library().save(reached, path, continues=plan.model_file)
    return path
