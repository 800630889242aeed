"""Reading, training and scoring."""

import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bci_app.core.classes import parse_classes
from bci_app.core.errors import UserError
from bci_app.decoders import catalogue
from bci_app.decoders.learning import named_model
from bci_app.decoders.model import Model
from bci_app.formats import reading
from bci_app.formats.naming import parse_names
from bci_app.formats.options import ReadOptions, parse_span
from bci_app.recordings.recording import Recording
from bci_app.training import evaluation, fitting
from bci_app.training.control_evaluation import ControlEvaluation
from bci_app.training.control_models import with_control
from bci_app.training.forecast import with_forecast
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from bci_app.training.self_paced import train_self_paced

MneData = Any
"""An `mne.io.Raw` or `mne.Epochs`."""
Recordings = Recording | str | Path | MneData | Sequence[Recording | str | Path | MneData]
note = logging.getLogger("bci_app").warning


def read_recording(
    path: str | Path | MneData,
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
    """Read a file in any supported format, or take MNE's Raw or Epochs.

    Args:
        path: The file, or the MNE object with its bad channels and annotations.
        left: The event that cues the left hand, if its label does not say so.
        right: The same for the right hand.
        rate: The sampling rate in Hz, in place of what the file states.
        labels: A file with the true class of each cue, if the events do not tell it.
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
    if reading.is_mne_object(path):
        return reading.from_mne(path, options)
    if not isinstance(path, str | os.PathLike):
        raise UserError(f"Got a {type(path).__name__}. Give a path, or MNE's Raw or Epochs.")
    return reading.read_recording(os.fspath(path), options)


def train(
    recordings: Recordings,
    decoder: Any = catalogue.DEFAULT,
    *,
    channels: Sequence[str] = (),
    classes: str | Sequence[str] = (),
    self_paced: bool = False,
    decision_time: float | None = None,
    task: str | Sequence[str] = (),
    **options: Any,
) -> Model:
    """Fit a model to one person's recordings, and cross-validate it.

    Args:
        recordings: Paths, folders, recordings, or MNE's Raw or Epochs.
        decoder: A name, as for `bci train --decoder`; or your own: a scikit-learn classifier, a `Decoder`, a
            function that returns either, or `"FILE.py:NAME"`. It is copied for each fit, and so stays as it is.
        channels: The inputs, such as `"C3,C4"`. Without them the decoder chooses.
        classes: The classes, as for `read_recording`.
        self_paced: Fit only the part that gives commands with no cue, which is otherwise the model's `control`.
        decision_time: When a trial is decided, in seconds after the cue. A classifier learns from the window that
            ends then, by default the one that begins 0.5 s after the cue. For other decoders the best time is searched.
        task: The tasks to use, as for `--task`. Without it, real movement is left out beside imagery.
        **options: The decoder's own, such as `memory=3.0`. A classifier has `band`, `window`, `step` and `rate`,
            as for `--band`, `--window`, `--step` and `--window-rate`.

    Returns:
        The model. Its `training` holds the cross-validated score.

    Raises:
        UserError: If a class has fewer than four trials, or a recording or an option cannot be used.
    """
    selection, decoder = _selection(channels, classes, task), catalogue.chosen(decoder)
    if self_paced and (decision_time is not None or not isinstance(decoder, str)):
        raise UserError("self_paced has its own decoder, and no decision time. Leave those out.")
    rests: list[Recording] = []
    inputs = open_inputs(_listed(recordings), selection, decoder=decoder, on_rest=rests.append, notify=note)
    if self_paced:
        model = train_self_paced(inputs, options, selection=selection, notify=note)[0]
    else:
        trained = fitting.train(inputs, decoder, options, selection=selection, decision_time=decision_time, notify=note)
        model = with_control(trained.model, inputs)
    return with_forecast(model, rests, note)


def evaluate(
    model: Model | str | Path,
    recordings: Recordings,
    *,
    channels: Sequence[str] = (),
    classes: str | Sequence[str] = (),
    task: str | Sequence[str] = (),
) -> dict[str, Any]:
    """Score a model on recordings, each decoded as a live session would have been.

    Args:
        model: A model, its file, or `"coadaptive"` to simulate learning online from nothing.
        recordings: Paths, folders, recordings, or MNE's Raw or Epochs.
        channels: The inputs, where they are not the model's own.
        classes: The classes and their events, where they are not the model's own.
        task: The tasks to use, as for `train`.

    Returns:
        The keys of `bci evaluate --json`. A cued model also gives the arrays `times` (seconds from the cue),
        `distance` (trials × times), `labels` and `probability` (trials × classes, at the decision time; None for a
        model of format version 1).

    Raises:
        UserError: If the model or a recording cannot be used, or they do not fit each other.
    """
    model = model if isinstance(model, Model) else named_model(str(model))
    inputs = open_inputs(_listed(recordings), _selection(channels, classes, task), model=model, notify=note)
    if model.self_paced:
        return ControlEvaluation.of(model, inputs, note).score()
    traces = evaluation.evaluate(model, inputs).traces
    return {
        **traces.score(),
        "times": traces.times,
        "distance": traces.distance,
        "labels": traces.labels,
        "probability": traces.probability,
    }


def _listed(recordings: Recordings) -> Sequence[Any]:
    is_one = isinstance(recordings, str | np.ndarray) or reading.is_mne_object(recordings)
    listed = list(recordings) if isinstance(recordings, Iterable) and not is_one else [recordings]
    for item in listed:
        if not (isinstance(item, Recording | str | Path) or reading.is_mne_object(item)):
            raise UserError(
                f"Got a {type(item).__name__}. Give paths, MNE's Raw or Epochs, or what read_recording returns."
            )
    return listed


def _selection(channels: Sequence[str], classes: str | Sequence[str], task: str | Sequence[str]) -> Selection:
    names, codes = parse_classes(classes)
    return Selection(listed_names(channels), ReadOptions(classes=names, codes=codes), tasks=listed_names(task or ()))


def listed_names(channels: Sequence[str]) -> Sequence[str]:
    return channels.split(",") if isinstance(channels, str) else channels
