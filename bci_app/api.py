"""The public functions. Notes that the command line would print go to the logger `bci_app`."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import HANDS, cue_code, parse_classes
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.decisions.commander import Commander
from bci_app.decoders import catalogue
from bci_app.decoders.calibration import OutputModel
from bci_app.decoders.cap.self_paced import FilterDecoder
from bci_app.decoders.learning import named_model
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.decoders.trial_probabilities import required_calibration
from bci_app.formats import reading
from bci_app.formats.naming import parse_names
from bci_app.formats.options import ReadOptions, parse_span
from bci_app.recordings.recording import Recording
from bci_app.signals.caps import choose_cap
from bci_app.signals.montage import choose_montage
from bci_app.training import evaluation, fitting
from bci_app.training.control_evaluation import ControlEvaluation
from bci_app.training.for_control import with_control
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from bci_app.training.self_paced import train_self_paced

__all__ = ["Model", "Recording", "StreamDecoder", "UserError", "evaluate", "read_recording", "train"]

Recordings = Recording | str | Path | Sequence[Recording | str | Path]
_note = logging.getLogger("bci_app").warning


def read_recording(
    path: str | Path,
    *,
    left: str | int | None = None,
    right: str | int | None = None,
    rate: float | None = None,
    labels: str | Path | None = None,
    stream: str | None = None,
    cue_at: float | None = None,
    keep_rejected: bool = False,
    classes: str | Sequence[str] = (),
    names: str | Sequence[str] = (),
    span: tuple[float, float] | None = None,
    marker_column: str | None = None,
) -> Recording:
    """Read a file in any supported format.

    Args:
        path: The file.
        left: The event that cues the left hand, if its label does not say so.
        right: The same for the right hand.
        rate: The sampling rate in Hz, in place of what the file states.
        labels: A file with the true class of each cue coded 783.
        stream: The name of the EEG stream in an XDF file.
        cue_at: Seconds from the start of a .mat trial to its cue.
        keep_rejected: Use the rejected trials that ran to their end.
        classes: The classes, as in `"left,feet"`; `"left=1,rest=3"` also names their events.
        names: The channels' names in order, or the name of a profile or a standard cap.
        span: Where the imagery lies, in seconds from the cue.
        marker_column: The column, channel or stream that holds the cues.

    Returns:
        The recording, in µV. Its `notes` say what had to be inferred or left out.

    Raises:
        UserError: If the file cannot be read, or an option does not fit it.
    """
    codes = [None if code is None else str(code) for code in (left, right)]
    options = ReadOptions(
        codes[0],
        codes[1],
        rate,
        Path(labels) if labels else None,
        stream,
        cue_at,
        keep_rejected,
        *parse_classes(classes),
        parse_names(names),
        parse_span(span),
        marker_column,
    )
    return reading.read_recording(path, options)


def train(
    recordings: Recordings,
    decoder: str = catalogue.DEFAULT,
    *,
    channels: Sequence[str] = (),
    classes: str | Sequence[str] = (),
    self_paced: bool = False,
    **options: Any,
) -> Model:
    """Fit a model to one person's recordings, and cross-validate it.

    Args:
        recordings: Paths, folders or recordings.
        decoder: The decoder's name, as for `bci train --decoder`.
        channels: The inputs, such as `"C3,C4"`. Without them the decoder chooses.
        classes: The classes, as for `read_recording`.
        self_paced: Fit a model that gives commands with no cue.
        **options: The decoder's own, such as `memory=3.0`.

    Returns:
        The model. Its `training` holds the cross-validated score.

    Raises:
        UserError: If a class has fewer than four trials, or a recording or an option cannot be used.
    """
    selection = _selection(channels, classes)
    inputs = open_inputs(_listed(recordings), selection, decoder=decoder, notify=_note)
    if self_paced:
        return train_self_paced(inputs, options, selection=selection, notify=_note)[0]
    model = fitting.train(inputs, decoder, options, selection=selection, notify=_note).model
    return with_control(model, inputs)


def evaluate(
    model: Model | str | Path,
    recordings: Recordings,
    *,
    channels: Sequence[str] = (),
    classes: str | Sequence[str] = (),
) -> dict[str, Any]:
    """Score a model on recordings, each decoded as a live session would have been.

    Args:
        model: A model, its file, or `"coadaptive"` to simulate learning online from nothing.
        recordings: Paths, folders or recordings.
        channels: The inputs, where they are not the model's own.
        classes: The classes and their events, where they are not the model's own.

    Returns:
        The keys of `bci evaluate --json`. A cued model also gives the arrays `times` (seconds from the cue),
        `distance` (trials × times), `labels` and `probability` (trials × classes, at the decision time; None for a
        model of format version 1).

    Raises:
        UserError: If the model or a recording cannot be used, or they do not fit each other.
    """
    model = model if isinstance(model, Model) else named_model(str(model))
    inputs = open_inputs(_listed(recordings), _selection(channels, classes), model=model, notify=_note)
    if model.self_paced:
        return ControlEvaluation.of(model, inputs, _note).score()
    traces = evaluation.evaluate(model, inputs).traces
    return {
        **traces.score(),
        "times": traces.times,
        "distance": traces.distance,
        "labels": traces.labels,
        "probability": traces.probability,
    }


class StreamDecoder:
    """Decodes a stream of your own, as a live session would.

    Args:
        model: A trained model.
        rate: The stream's sampling rate in Hz.
        names: The stream's channels, in order.
        channels: The inputs among them, where they are not the model's own.
        false_rate: For a self-paced model, the false commands to allow in a minute of rest.

    Raises:
        UserError: If the stream lacks the model's inputs, or the rate is outside 64 to 20,000 Hz.
    """

    def __init__(
        self,
        model: Model,
        *,
        rate: float,
        names: Sequence[str],
        channels: Sequence[str] = (),
        false_rate: float | None = None,
    ) -> None:
        asked, where = _names(channels), "The stream"
        if model.method.whole_cap:
            montage = choose_cap(tuple(names), asked=asked, trained=model.channels, where=where, notify=_note)
        else:
            montage = choose_montage(tuple(names), asked=asked, preferred=[model.channels], where=where, notify=_note)
        model.check_inputs(montage.names)
        if model.learns:
            raise UserError("StreamDecoder passes no labels, so it cannot learn online. Use a trained model.")
        self._width = len(names)
        self._pipeline = (
            Commander(montage, rate, model, false_rate)
            if model.self_paced
            else Pipeline(montage, rate, model.start(), keep=False)
        )
        self._model = model
        self._newest: Floats = np.zeros(0)
        self._output_models: dict[int, OutputModel] = {}
        self._each = (len(model.classes),) if len(model.classes) > 2 else ()

    def push(self, samples: ArrayLike) -> Floats:
        """Take the next samples. The result does not depend on how the stream is cut into calls.

        Args:
            samples: samples × channels, in µV.

        Returns:
            The new values of D(t) at 128 Hz, of which there may be none. Above zero means the second class. With
            more than two classes there is a column for each.

        Raises:
            UserError: If the samples have another number of channels than the stream.
        """
        values = np.atleast_2d(np.asarray(samples, dtype=float))
        if values.ndim != 2 or values.shape[1] != self._width:
            raise UserError(f"The samples have shape {values.shape}. Give samples × {self._width} channels.")
        distance = self._pipeline.process(values)[0].reshape(-1, *self._each)
        if len(distance):
            self._newest = distance[-1:]
        return distance

    def probability(self) -> Floats:
        """Each class's probability at this moment of the trial, in the order of the model's `classes`.

        Outside a trial they are equal. A self-paced model gives them at any time.

        Raises:
            UserError: If the model is of format version 1. The message gives the command that makes a new one.
        """
        if isinstance(self._pipeline.stage, FilterDecoder):
            return self._pipeline.stage.filter.probabilities.copy()
        calibration, count = required_calibration(self._model), len(self._model.classes)
        if not (trial := self._pipeline.current) or not trial.length:
            return np.full(count, 1 / count)
        column = calibration.column(trial.length / RATE)
        if column not in self._output_models:
            self._output_models[column] = calibration.at(calibration.times[column], count)
        return self._output_models[column].probabilities(self._newest)[0]

    def commands(self) -> list[tuple[float, str]]:
        """A self-paced model's commands since the last call: seconds of signal, and class.

        Raises:
            UserError: If the model needs a cue.
        """
        if not isinstance(self._pipeline, Commander):
            raise UserError("This model needs a cue. Use its `control`, or train with self_paced=True.")
        commands, self._pipeline.commands = self._pipeline.commands, []
        return list(commands)

    def cue(self) -> None:
        """A cue appears before the next sample. The default decoder gives zero until one does."""
        self._pipeline.take(cue_code(HANDS[0]))  # Any class will do: a trained decoder is never told it.

    def end_trial(self) -> None:
        """The trial that the last cue began is over."""
        self._pipeline.take(Code.TRIAL_END)
        self._pipeline.outcomes.clear()


def _listed(recordings: Recordings) -> Sequence[Recording | str | Path]:
    listed = list(recordings) if isinstance(recordings, Iterable) and not isinstance(recordings, str) else [recordings]
    for item in listed:
        if not isinstance(item, Recording | str | Path):
            raise UserError(f"Got a {type(item).__name__}. Give paths, or what read_recording returns.")
    return listed


def _selection(channels: Sequence[str], classes: str | Sequence[str]) -> Selection:
    names, codes = parse_classes(classes)
    return Selection(_names(channels), ReadOptions(classes=names, codes=codes))


def _names(channels: Sequence[str]) -> Sequence[str]:
    return channels.split(",") if isinstance(channels, str) else channels
