"""Array types and the decoders' sampling rate."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]

RATE = 128
"""Every decoder works at this rate, in Hz."""
