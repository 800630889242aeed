"""Whether a signal's stated unit can be true."""

import numpy as np

from bci_app.core.arrays import Floats

PLAUSIBLE = (0.2, 2000.0)
TYPICAL = 10.0
_MICROVOLTS_PER = {"v": 1e6, "volt": 1e6, "mv": 1e3, "millivolt": 1e3, "nv": 1e-3, "nanovolt": 1e-3}


def microvolts_per(unit: str) -> float:
    return _MICROVOLTS_PER.get(unit.strip().casefold().removesuffix("s"), 1.0)


def amplitude(signal: Floats, rate: float) -> float:
    """Return the typical change over 25 ms, which offsets, drift and artefacts hardly move; 0 if all is flat."""
    lag = max(1, round(rate / 40))
    stride = max(1, len(signal) // 20_000)
    with np.errstate(invalid="ignore"):
        changes = np.subtract(signal[lag::stride].T, signal[:-lag:stride].T, dtype=float, order="C")
    finite = [column[np.isfinite(column)] for column in changes]
    spreads = [_median(np.abs(column - _median(column))) for column in finite if len(column)]
    alive = [spread for spread in spreads if spread > 0]
    return float(1.48 * np.median(alive)) if alive else 0.0


def _median(values: Floats) -> float:
    """Return what `np.median` does. That partitions at several places, which NumPy does five times as slowly as one."""
    middle = len(values) // 2
    parted = np.partition(values, middle)
    return float(parted[middle] if len(values) % 2 else (parted[:middle].max() + parted[middle]) / 2)


def correction(signal: Floats, rate: float, *, stated: float = 1.0) -> float:
    """Return the power of 1,000 by which `signal` × `stated` must be multiplied to pass for EEG in µV."""
    return correction_for(amplitude(signal, rate) * stated)


def correction_for(size: float) -> float:
    """Return the same for a signal of this `amplitude`."""
    if size == 0 or PLAUSIBLE[0] <= size <= PLAUSIBLE[1]:
        return 1.0
    return 1000.0 ** round(np.log10(TYPICAL / size) / 3)


def correction_note(factor: float) -> str:
    return f"its unit is missing or makes the amplitude not plausible for EEG, so it is multiplied by {factor:g}."
