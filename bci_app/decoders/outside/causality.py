"""Tests whether a streaming decoder is causal, and independent of how its samples are chunked."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decoders.outside.faults import OutsideCodeError
from bci_app.decoders.outside.stage import OutsideStage

TOLERANCE = 1e-4
"""As a share of the largest output. It allows for rounding in single precision."""


def check_stream(name: str, start: Callable[[], OutsideStage], filtered: Floats, cue: int) -> None:
    """Raise `OutsideCodeError` if the decoder fails on this output of its front, which has a cue before row `cue`.

    `start` gives the decoder in its starting state.
    """
    count, cue = len(filtered), max(cue, 0)

    def decoded(signal: Floats, cuts: Sequence[int] = ()) -> Floats:
        stage, outputs = start(), []
        for first, last in pairwise(sorted({0, cue, *cuts, count})):
            if first == cue:
                stage.cue()
            outputs.append(stage.decode(signal[first:last]))
        return np.concatenate(outputs).reshape(count, -1)

    whole = decoded(filtered)

    def first_difference(other: Floats, until: int = count) -> int | None:
        differs = (np.abs(other - whole)[:until] > TOLERANCE * np.abs(whole).max()).any(axis=1)
        return int(np.argmax(differs)) if differs.any() else None

    if (sample := first_difference(decoded(filtered))) is not None:
        raise OutsideCodeError(
            f"{name} is not repeatable: the same signal gave another output at sample {sample}.",
            "Seed any random numbers, and keep all its state in its own attributes.",
        )
    for split in (cue + (count - cue) // 4, cue + (count - cue) * 3 // 4):
        altered = filtered.copy()
        altered[split:, :-1] = np.roll(filtered[split:, :-1][::-1], 1, axis=1) * np.arange(2, filtered.shape[1] + 1)
        if (sample := first_difference(decoded(altered), split)) is not None:
            raise OutsideCodeError(
                f"{name} is not causal: a change to the signal from sample {split} on changed its output at sample "
                f"{sample}.",
                "Let each output use only its own sample and earlier ones: no filtfilt, and no mean over the chunk.",
            )
    uneven = np.cumsum(np.random.default_rng(0).integers(1, 40, count))
    for how, cuts in (("of uneven length", uneven[uneven < count].tolist()), ("of one sample", list(range(count)))):
        if (sample := first_difference(decoded(filtered, cuts))) is not None:
            raise OutsideCodeError(
                f"{name} depends on the chunking: in chunks {how}, its output differs from sample {sample} on.",
                "Carry its state from one call of process to the next, such as the zi of a filter.",
            )
