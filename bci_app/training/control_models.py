"""The self-paced model that goes with an ordinary one, so that nobody has to train two.

Control runs on it, and answers and spelling use it to tell imagery from rest.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar

from bci_app.activities.control.settings import Control
from bci_app.activities.settings import ActivitySettings, Needs
from bci_app.activities.talk.settings import Talking
from bci_app.core.classes import REST
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.decoders import catalogue
from bci_app.decoders.model import Model
from bci_app.decoders.trial_probabilities import required_calibration
from bci_app.formats.options import ReadOptions
from bci_app.signals.caps import cap_misfit
from bci_app.subjects.folder import Subject
from bci_app.subjects.outlines import Outline, outlines_of
from bci_app.subjects.ownership import owners_of
from bci_app.training.fitting import READING_KEYS
from bci_app.training.forecast import forecast_note, rest_files_of, with_forecast
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from bci_app.training.self_paced import MOST_EXAMPLES, train_self_paced

TRIALS_FOR_CHOICES, TRIALS_FOR_COMMANDS = 60, 120
"""A self-paced model that is trained as an activity starts learns from as few of the latest sessions as hold so many.

On real EEG, answers were no better with more than 60. Commands were, up to about 120 (benchmarks/recent_control.py).
"""
TRIALS_WHEN_TRAINING = MOST_EXAMPLES // 2
"""Likewise for the `control` of a new model. Each trial and each pause is an example, and more would be joined."""
Session = TypeVar("Session")


def _latest_holding(trials: int, sessions: Sequence[Session], trials_in: Callable[[Session], int]) -> list[Session]:
    """Return as few of the latest sessions as hold so many trials; all of them if they do not."""
    held = accumulate(map(trials_in, reversed(sessions)))
    return list(sessions[-1 - sum(count < trials for count in held) :])


def with_control(model: Model, inputs: Sequence[Input], progress: Progress = ignore) -> Model:
    """Return a newly trained model of the default decoder with its `control`, and a verdict on that in `training`."""
    if model.decoder != catalogue.DEFAULT:
        return model
    latest = _latest_holding(TRIALS_WHEN_TRAINING, inputs, lambda source: len(source.recording.usable_trials))
    try:
        control = _trained_like(model, latest, progress)
    except UserError as error:
        return model.with_training(control=_no_verdict(error))
    return with_forecast(model.model_copy(update={"control": control}), ())


def _no_verdict(error: UserError) -> dict[str, Any]:
    return {"ready": None, "verdict": f"There is no verdict on free control. {error}"}


def _trained_like(model: Model, inputs: Sequence[Input], progress: Progress = ignore) -> Model:
    control = train_self_paced(inputs, progress=progress)[0]
    return control.model_copy(update={key: getattr(model, key) for key in READING_KEYS})


def control_model(
    model: Model, path: Path, subject: str | None = None, *, channels: Sequence[str] = (), notify: Notify = ignore
) -> Model:
    """Return the model itself, its `control`, or else one that is trained now. `path` is the model's file."""
    if model.self_paced or model.control:
        return model.control or model
    if model.outside:
        raise UserError(
            f"{model.decoder} cannot give free control. It has learnt to tell cued trials apart, and nothing says how "
            "often it would give a command in unbroken rest. Use a model of the default decoder, or read its D(t) "
            "yourself from `bci_app.run_session` or the LSL stream bci-feedback."
        )
    return _trained_from_its_sessions(model, path, subject, channels, TRIALS_FOR_COMMANDS, notify)


def _trained_from_its_sessions(
    model: Model, path: Path, subject: str | None, channels: Sequence[str], trials: int, notify: Notify
) -> Model:
    if not (sessions := _sessions_behind(model, path, subject, trials)):
        raise UserError(
            f"{path} holds nothing for free control, and bci cannot find the sessions that it came from. "
            "Add --subject NAME, or make a new model with `bci train FILES`."
        )
    notify("Learning from the earlier sessions what rest looks like.")
    reading = ReadOptions(classes=model.classes, **{key: getattr(model, key) for key in READING_KEYS})
    inputs = open_inputs(sessions, Selection(channels, reading), notify=notify)
    return _trained_like(model, inputs)


def _sessions_behind(model: Model, path: Path, subject: str | None, trials: int) -> list[Path]:
    """Return sessions of the subject who is named or who owns the model; else the recordings that lie beside it."""
    owners = owners_of(path)
    for owner in [Subject(subject), *owners] if subject else owners:
        if sessions := owner.sessions():
            # If none has cues, reading the last will say so.
            return _latest_for(model, outlines_of(sessions), trials) or sessions[-1:]
    beside = [path.with_name(Path(name).name) for name in model.training.get("files", ())] or [path.with_suffix(".xdf")]
    return [file for file in beside if file.exists()]


def _latest_for(model: Model, outlines: dict[Path, Outline], trials: int) -> list[Path]:
    """Return the latest sessions with cues, oldest first. Each further wish holds only if some session meets it."""
    wishes: tuple[Callable[[Outline], bool], ...] = (
        lambda outline: not outline.is_simulated,
        lambda outline: set(model.classes) <= set(outline.classes),
        lambda outline: not cap_misfit(model.channels, outline.inputs),
    )
    suited = [path for path, outline in outlines.items() if outline.has_cues]
    for wish in wishes:
        suited = [path for path in suited if wish(outlines[path])] or suited
    return _latest_holding(trials, suited, lambda path: outlines[path].trials)


def latest_verdict(subject: str, *, simulated: bool, notify: Notify = ignore) -> dict[str, Any]:
    """Return the verdict on free control for the subject's latest model and their rest."""
    if not (path := Subject(subject).library().latest(simulated=simulated, for_control=True, notify=notify)):
        return {"ready": None, "verdict": "False commands will be counted in it once the person has practised."}
    try:
        control = control_model(Model.read(path), path, subject, notify=notify)
    except UserError as error:
        return _no_verdict(error)
    score = with_forecast(control, rest_files_of(subject, control), notify).training
    return {key: score.get(key) for key in ("ready", "verdict", "rest_false_per_minute")}


def for_choices(
    model: Model, path: Path, subject: str | None = None, *, trials: int = TRIALS_FOR_CHOICES, notify: Notify = ignore
) -> Model:
    """Return the model with a `control` on the same inputs, if one can be had. It makes answers surer and quicker."""
    required_calibration(model)
    if model.control or (REST in model.classes and len(model.classes) == 2):
        return model
    try:
        control = _trained_from_its_sessions(model, path, subject, model.channels, trials, notify)
    except UserError:
        notify("This model cannot tell imagery from rest, so it asks for more evidence, and gives fewer answers.")
        return model
    return model.model_copy(update={"control": control})


def model_for(
    settings: ActivitySettings, model: Model, path: Path, subject: str | None, channels: Sequence[str], notify: Notify
) -> Model:
    """Return the model as the activity needs it. `path` is its file."""
    if settings.needs is Needs.CHOICE_MODEL:
        # The communicator's switches, and waking it by ear, are free commands.
        trials = TRIALS_FOR_COMMANDS if isinstance(settings, Talking) else TRIALS_FOR_CHOICES
        return for_choices(model, path, subject, trials=trials, notify=notify)
    if settings.needs is Needs.CONTROL_MODEL:
        return control_model(model, path, subject, channels=channels, notify=notify)
    return model


def tell_forecast(settings: ActivitySettings, model: Model | None, subject: str | None, notify: Notify) -> None:
    """Before free control, say how many false commands to expect."""
    if model and isinstance(settings, Control) and (note := forecast_note(model, subject, settings.false_rate, notify)):
        notify(note)
