"""Decoding a stream of the user's own."""

import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bci_app.api.functions import listed_names, note
from bci_app.api.stream_checks import (
    UnitCheck,
    check_inputs_are_named_once,
    checked_names,
    checked_rate,
    checked_samples,
)
from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, cue_code, labels_of, output_shape, parse_classes
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.decisions.commander import Commander
from bci_app.decoders.base import Learner
from bci_app.decoders.cap.self_paced import FilterDecoder
from bci_app.decoders.learning import learning_from, made_for, model_reached, named_model
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.decoders.trial_probabilities import RunningProbabilities
from bci_app.signals.caps import choose_cap, nearest_the_hand_areas
from bci_app.signals.fingerprint import LiveFingerprints
from bci_app.signals.montage import choose_montage


class StreamDecoder:
    """Decodes a stream of your own, as a live session would.

    Args:
        model: A trained model, or `"coadaptive"` to learn from nothing.
        rate: The stream's sampling rate in Hz.
        names: The stream's channels, in order.
        channels: The inputs among them, where they are not the model's own.
        false_rate: For a self-paced model, the false commands to allow in a minute of rest.
        learn: Go on learning from each trial whose class `end_trial` is told.
        classes: For `"coadaptive"`, if they are not left and right.

    Raises:
        UserError: If the stream lacks the model's inputs, a name comes twice, or the rate is not a number from 64 to
            20,000 Hz.
    """

    def __init__(
        self,
        model: Model | str,
        *,
        rate: float,
        names: Sequence[str],
        channels: Sequence[str] = (),
        false_rate: float | None = None,
        learn: bool = False,
        classes: str | Sequence[str] = (),
    ) -> None:
        if not isinstance(model, Model | str | os.PathLike):
            raise UserError(f"model is a {type(model).__name__}. Give what `train` or `Model.load` returns.")
        model = model if isinstance(model, Model) else named_model(os.fspath(model))
        rate, names = checked_rate(rate), checked_names(names)
        model = learning_from(model) if learn else model
        asked, where = listed_names(channels), "The stream"
        model.check_channels(names, asked, where)
        if model.method.whole_cap:
            montage = choose_cap(tuple(names), asked=asked, trained=model.channels, where=where, notify=note)
        else:
            montage = choose_montage(tuple(names), asked=asked, preferred=[model.channels], where=where, notify=note)
        model.check_inputs(montage.names)
        check_inputs_are_named_once(names, montage.electrodes)
        model = made_for(model, montage.names, parse_classes(classes)[0] or HANDS)
        self._probabilities = RunningProbabilities(model) if model.learns else None
        self._inputs, self._learnt_trials = montage.names, 0
        self._fingerprints = LiveFingerprints(nearest_the_hand_areas(tuple(names), montage.electrodes), rate)
        self._width = len(names)
        self._commander = Commander(model, false_rate) if model.self_paced else None
        self._pipeline = (
            self._commander.new_pipeline(montage, rate)
            if self._commander
            else Pipeline(montage, rate, model.start(), classes=model.classes, keep=model.learns)
        )
        self._model = model
        self._newest: Floats = np.zeros(())
        self._unit_check = UnitCheck(montage.electrodes, rate, refuses_volts=bool(model.outside))
        self._each = output_shape(len(model.classes))

    def push(self, samples: ArrayLike) -> Floats:
        """Take the next samples. The result does not depend on how the stream is cut into calls.

        Args:
            samples: samples × channels, in µV. A lost sample is a row of NaN. If the first two seconds are not of
                the size of µV, a warning is logged.

        Returns:
            The new values of D(t) at 128 Hz, of which there may be none. Above zero means the second class. With
            more than two classes there is a column for each.

        Raises:
            UserError: If the samples are no table of numbers with a column for each channel; or if an outside
                decoder fails, or is given volts.
        """
        values = checked_samples(samples, self._width)
        self._unit_check.add(values)
        self._fingerprints.add(values)
        distance = self._pipeline.process(values)[0].reshape(-1, *self._each)
        if len(distance):
            self._newest = distance[-1]
        return distance

    def probability(self) -> Floats:
        """Return each class's probability at this moment of the trial, in the order of the model's `classes`.

        Outside a trial they are equal. A self-paced model gives them at any time.

        Raises:
            UserError: If the model is of format version 1. The message gives the command that makes a new one.
        """
        if isinstance(self._pipeline.stage, FilterDecoder):
            return self._pipeline.stage.filter.probabilities.copy()
        self._probabilities, trial = self._probabilities or RunningProbabilities(self._model), self._pipeline.current
        return self._probabilities.at(trial.length if trial else 0, self._newest)

    def commands(self) -> list[tuple[float, str]]:
        """Return a self-paced model's commands since the last call: seconds of signal, and class.

        Raises:
            UserError: If the model needs a cue.
        """
        if not self._commander:
            raise UserError("This model needs a cue. Use its `control`, or train with self_paced=True.")
        commands, self._commander.commands = self._commander.commands, []
        return list(commands)

    def cue(self) -> None:
        """Say that a cue appears before the next sample. The default decoder gives zero until one does."""
        self._pipeline.take(cue_code(self._model.classes[0]))  # Any class will do: no decoder is told it yet.
        if self._model.learns:
            self._fingerprints.cue()

    def end_trial(self, cued: str | None = None) -> None:
        """End the trial that the last cue began.

        Args:
            cued: Its class, for a decoder that learns. Without it, that trial teaches nothing.

        Raises:
            UserError: If the class is not one of the model's, or the decoder does not learn.
        """
        classes, trial = self._model.classes, self._pipeline.current
        if cued is not None and not self._model.learns:
            raise UserError("This decoder does not learn. Pass learn=True to StreamDecoder, or give no class.")
        if cued is not None and cued not in classes:
            raise UserError(f"The class is {cued!r}. Give one of {listing(classes)}.")
        if trial and self._model.learns:
            trial.valid &= cued is not None
            trial.label = labels_of(classes)[classes.index(cued or classes[0])]
        self._pipeline.take(Code.TRIAL_END)
        self._pipeline.outcomes.clear()
        if trial and trial.valid and self._model.learns and self._probabilities:
            self._probabilities.after(trial)
            self._learnt_trials += 1

    def model(self) -> Model:
        """Return the model that learning has reached, as an ordinary one. Without learning, the one that was given."""
        if not isinstance(learner := self._pipeline.stage, Learner):
            return self._model
        reached = model_reached(
            self._model, learner, self._inputs, trials=[], fingerprints=self._fingerprints.taken, simulated=False
        )
        training = {**reached.training, "trials": reached.training["trials"] + self._learnt_trials}
        calibration = self._probabilities and self._probabilities.calibration
        return reached.model_copy(update={"calibration": calibration, "training": training})
