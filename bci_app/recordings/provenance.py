"""What a model has learnt from: which signal, and whether a person gave it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import output_shape
from bci_app.decoders.cap.population import population
from bci_app.decoders.model import Model
from bci_app.decoders.outside.shown import ShownOutputs
from bci_app.recordings.people import ANONYMOUS, person_named_by
from bci_app.recordings.recording import Recording
from bci_app.signals.caps import nearest_the_hand_areas
from bci_app.signals.fingerprint import any_in_common, as_bits, fingerprints, share_in_common, window_after_cue
from bci_app.signals.montage import Montage

MOST_UNDECODED_SECONDS = 2.0
"""A session that is killed may have recorded the signal of so long without its outputs."""
SHARE_OF_A_COPY = 0.25
"""Of a recording's fingerprints. A filter changes some, and chance matches hardly any."""


def trial_fingerprints(recording: Recording, electrodes: Sequence[int] | None = None) -> list[str]:
    """Return every trial's fingerprints, on these electrodes or on all.

    They count from the cue itself, whatever --span says.
    """
    window, found = window_after_cue(recording.rate), []
    span_start = round(recording.span[0] * recording.rate) if recording.span else 0
    for trial in recording.trials:
        cue = trial.cue - span_start
        first, last = 0, len(recording.signal)
        if recording.epoch:
            first = min(trial.start, trial.end - 1) // recording.epoch[0] * recording.epoch[0]
            last = first + recording.epoch[0]
        samples = recording.signal[max(cue + window.start, first) : max(min(cue + window.stop, last), 0)]
        found += fingerprints(samples if electrodes is None else samples[:, electrodes], recording.rate)
    return found


def provenance_of(sources: Sequence[tuple[Recording, Montage]]) -> dict[str, Any]:
    """Return the entries of `Model.training` that say what it learnt from."""
    prints = []
    for recording, montage in sources:
        prints += trial_fingerprints(recording, nearest_the_hand_areas(recording.channels, montage.electrodes))
    return {
        "files": [recording.path.name for recording, _ in sources],
        "people": sorted(people_among([recording for recording, _ in sources])),
        "simulated": any(recording.is_simulated for recording, _ in sources),
        "fingerprints": prints,
    }


def people_among(recordings: Sequence[Recording]) -> set[str]:
    """Return whose they are, as far as their sessions, their BIDS names or the codes in their files' names tell."""
    names = (recording.subject or person_named_by(recording.path) for recording in recordings)
    return {name for name in names if name and name != ANONYMOUS}


def has_learnt_from(model: Model, recording: Recording) -> bool:
    """Return whether the model was trained on this signal. One without fingerprints goes by its files' names."""
    if "fingerprints" not in model.training:
        return recording.path.name in model.training.get("files", ())
    return any_in_common(model.training["fingerprints"], trial_fingerprints(recording))


def is_in_prior(recording: Recording) -> bool:
    """Return whether the default decoder's prior was fitted on this person: by the file's name, or the signal."""
    if recording.header:
        return False
    prior, named = population(), re.match(r"(S\d{3})R\d\d", recording.path.name)
    return bool(named and named[1] in prior.people) or any_in_common(prior.fingerprints, trial_fingerprints(recording))


def own_model(recording: Recording) -> Model | None:
    """Return the model as it stood when the session began.

    An outside decoder's code is not run. The model gives the outputs that were recorded, if they still line up with the
    signal; otherwise it refuses to start.
    """
    values = recording.header and recording.header.model
    model = Model.from_values(values, what=f"The model inside {recording.path}") if values else None
    if model and model.outside and (shown := outputs_in_line(recording, len(model.classes))) is not None:
        return model.with_stand_in(lambda: ShownOutputs(shown))
    return model


def outputs_in_line(recording: Recording, class_count: int) -> Floats | None:
    """Return the recorded D(t), unless the file is damaged or read at another rate. A crash may have cut it short."""
    distance = recording.distance
    if distance is None or recording.has_lost_chunks or distance.shape[1:] != output_shape(class_count):
        return None
    lacking = len(recording.signal) / recording.rate - len(distance) / RATE
    return np.nan_to_num(distance) if abs(lacking) <= MOST_UNDECODED_SECONDS else None


def are_copies(one: Recording, other: Recording) -> bool:
    """Return whether two signals are equal to within what an export rounds away."""
    if one.signal.shape != other.signal.shape:
        return False
    first, second = (recording.signal[:: len(one.signal) // 500 + 1] for recording in (one, other))
    return bool(np.isclose(first, second, rtol=0, atol=0.1, equal_nan=True).mean() > 0.95)


class CopyFinder:
    """Finds recordings that repeat an earlier one: whole, or filtered, cut into epochs, or joined with others."""

    def __init__(self) -> None:
        self._seen: list[Recording] = []
        self._prints: dict[int, NDArray[np.uint64]] = {}

    def original_of(self, recording: Recording) -> Recording | None:
        """Return the earlier recording that this one repeats. If there is none, remember this one."""
        original = next((earlier for earlier in self._seen if self._repeat(earlier, recording)), None)
        if original is None:
            self._seen.append(recording)
        else:
            self._prints.pop(id(recording), None)
        return original

    def _repeat(self, one: Recording, other: Recording) -> bool:
        if are_copies(one, other):
            return True
        # Two sessions of bci's are never derived from each other, and a person may have hundreds.
        are_sessions = one.session and other.session
        return not are_sessions and share_in_common(self._prints_of(one), self._prints_of(other)) >= SHARE_OF_A_COPY

    def _prints_of(self, recording: Recording) -> NDArray[np.uint64]:
        if id(recording) not in self._prints:
            electrodes = nearest_the_hand_areas(recording.channels, range(len(recording.channels)))
            self._prints[id(recording)] = as_bits(trial_fingerprints(recording, electrodes))
        return self._prints[id(recording)]
