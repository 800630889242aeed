"""How many false commands a person can expect, from their unbroken rest.

The pauses between trials are no measure of that. They are short, and the rhythms rebound in them.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bci_app.core.arrays import RATE
from bci_app.core.classes import REST
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.command_scores import NO_REST, readiness
from bci_app.decoders.cap.constants import MOST_FAILED_SHARE
from bci_app.decoders.model import Model
from bci_app.recordings.cued_classes import classes_in
from bci_app.recordings.recording import Recording
from bci_app.subjects.folder import Subject
from bci_app.subjects.outlines import outlines_of
from bci_app.training.control_evaluation import commanded_through
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection, read_all

SHORTEST_REST_SECONDS = 50
"""Of signal that could have given a command. A minute's recording has that much, after the decoder's start."""
SUMMARY_KEYS = ("ready", "verdict", "trials", "hits", "wrong_class", "false_per_minute", "rest_false_per_minute")
LATEST_RESTS = 3
"""Of a subject's recordings of rest, so many are used, since people and caps change."""


def read_rest(files: Sequence[Path], selection: Selection) -> list[Recording]:
    """Read files that the user has named as rest, so that a mistake in them shows before any long work."""
    rests = read_all(files, Selection(selection.channels, selection.reading)) if files else []
    for rest in rests:
        if cued := [name for name in classes_in(rest) if name != REST]:
            raise UserError(f"{rest.path} has cues for {listing(cued)}, so it is no unbroken rest. Use `bci rest`.")
    return rests


def rest_files_of(subject: str | None, model: Model) -> list[Path]:
    """Return the subject's latest recordings of rest, simulated if the model is and real if it is not."""
    files = Subject(subject).rests() if subject else []
    alike = [path for path, outline in outlines_of(files).items() if outline.is_simulated == model.is_simulated]
    return alike[-LATEST_RESTS:]


def false_commands_in(
    rests: Sequence[Recording | Path], control: Model, false_rate: float | None = None, notify: Notify = ignore
) -> dict[str, Any]:
    """Return `rest_false_per_minute` and `rest_seconds`; nothing if there is too little rest that the model can read.

    Time in which commands were held back does not count, or a poor signal would flatter the rate.
    """
    commands, seconds = 0, 0.0
    for rest in rests:
        try:
            (source,) = open_inputs([rest], Selection(), model=control, needs_trials=False)
        except UserError as error:
            notify(f"A recording of rest is passed over. {error}")
            continue
        if len(source.montage.absent) > MOST_FAILED_SHARE * len(control.channels):
            notify(f"The rest in {source.recording.name} is passed over, since it was recorded with another cap.")
            continue
        commander = commanded_through(control, source, false_rate or control.options["false_rate"])
        commands += len(commander.commands)
        seconds += commander.seconds - commander.decoder.held_back.total() / RATE
    if seconds >= SHORTEST_REST_SECONDS:
        return {"rest_false_per_minute": 60 * commands / seconds, "rest_seconds": seconds}
    if rests:
        notify(f"The rest holds only {max(seconds, 0):.0f} s of sound signal, too little to count false commands in.")
    return {}


def with_forecast(model: Model, rests: Sequence[Recording | Path], notify: Notify = ignore) -> Model:
    """Return the model with its verdict on free control weighed anew, by this rest or else by what it has stored."""
    if model.control:
        control = with_forecast(model.control, rests, notify)
        summary = {key: control.training.get(key) for key in SUMMARY_KEYS}
        return model.model_copy(update={"control": control, "training": {**model.training, "control": summary}})
    if not (model.self_paced and "chance_hits" in model.training):
        return model
    score = {**model.training, **false_commands_in(rests, model, notify=notify)}
    return model.model_copy(update={"training": {**score, **readiness(score)}})


def forecast_note(control: Model, subject: str | None, false_rate: float | None, notify: Notify = ignore) -> str:
    """Return what to tell the operator before free control begins."""
    rests = rest_files_of(subject, control)
    if false_rate in (None, control.options["false_rate"]):
        return with_forecast(control, rests, notify).training.get("verdict", "")
    if not (measured := false_commands_in(rests, control, false_rate, notify)):
        return NO_REST
    return (
        f"At this setting, the person's rest gave {60 * measured['rest_false_per_minute']:.0f} false commands an hour."
    )
