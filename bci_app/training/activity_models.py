"""Makes a person's model into the one that an activity needs."""

from collections.abc import Sequence
from pathlib import Path

from bci_app.activities.control.settings import Control
from bci_app.activities.settings import ActivitySettings, Needs
from bci_app.core.progress import Notify
from bci_app.decoders.model import Model
from bci_app.training.for_control import control_model, for_choices
from bci_app.training.forecast import forecast_note


def model_for(
    settings: ActivitySettings, model: Model, path: Path, subject: str | None, channels: Sequence[str], notify: Notify
) -> Model:
    """Return the model as the activity needs it. `path` is its file."""
    if settings.needs is Needs.CHOICE_MODEL:
        return for_choices(model, path, subject, notify=notify)
    if settings.needs is Needs.CONTROL_MODEL:
        return control_model(model, path, subject, channels=channels, notify=notify)
    return model


def tell_forecast(settings: ActivitySettings, model: Model | None, subject: str | None, notify: Notify) -> None:
    """Before free control, say how many false commands to expect."""
    if model and isinstance(settings, Control) and (note := forecast_note(model, subject, settings.false_rate, notify)):
        notify(note)
