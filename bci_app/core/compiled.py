"""How per-sample kernels are compiled."""

import contextlib
import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numpy.typing import ArrayLike

from bci_app.core.arrays import Floats
from bci_app.core.kernel_cache import KernelCache

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


class _Announcer(event.Listener):
    """Says once why bci is about to be slow. Numba calls it only for kernels that are not in its cache."""

    has_spoken = False

    def on_start(self, compiling: Any) -> None:
        if not self.has_spoken and compiling.data["dispatcher"].py_func.__module__.startswith("bci_app"):
            self.has_spoken = True
            logging.getLogger("bci_app.compiling").warning(
                "Compiling the decoder. This takes some seconds, and only once."
            )

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def compiled(function: Kernel) -> Kernel:
    """Compile a kernel: cached, without the GIL, and without fast-math, which would break bit-for-bit replay.

    Keep a kernel to plain loops. One array expression or slice assignment can take seconds to compile.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    kernel = numba.njit(**options)(function)
    # If neither the install nor the home folder can be written, it is compiled at every start.
    with contextlib.suppress(RuntimeError):
        kernel._cache = KernelCache(function, options)  # Numba has no public way to choose a cache.
    return kernel


def kernel_input(values: ArrayLike) -> Floats:
    """Give an array the one layout that kernels are compiled for, so none compiles mid-session."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.writeable else array.copy()
