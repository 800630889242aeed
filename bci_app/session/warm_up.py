"""Compiling the default decoder's kernels, so that no amplifier is open meanwhile. bootstrap.py runs this module."""

from functools import cache

import numpy as np

from bci_app.core.classes import HANDS
from bci_app.core.progress import ignore
from bci_app.decoders.base import Passthrough
from bci_app.decoders.cap.fitting import prior_model
from bci_app.decoders.pipeline import Pipeline
from bci_app.signals.caps import choose_cap

_ANY_CAP, _ANY_RATE = ("C3", "Cz", "C4"), 250


@cache
def warm_up(*, decodes: bool = True) -> None:
    """Compile the resampler and, with `decodes`, the default decoder. Loading a model compiles its own kernels."""
    montage = choose_cap(_ANY_CAP, where="", notify=ignore)
    Pipeline(montage, _ANY_RATE, Passthrough()).process(np.zeros((2, len(_ANY_CAP))))
    if decodes:
        prior_model(montage.names, HANDS).rehearse()


if __name__ == "__main__":
    warm_up()
