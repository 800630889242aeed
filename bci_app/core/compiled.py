"""How per-sample kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import ArrayLike

from bci_app.core.arrays import Floats

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Cached, without the GIL, and without fast-math, which would break bit-for-bit replay."""
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the install nor the home folder can be written, so compile at every start.
        return numba.njit(nogil=True, error_model="numpy")(function)


def kernel_input(values: ArrayLike) -> Floats:
    """Give an array the one layout that kernels are compiled for, so none compiles mid-session."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.writeable else array.copy()
