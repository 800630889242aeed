"""What a file's time stamps say of its rate, and of samples that it lacks.

Evenly spaced stamps overrule the stated rate if theirs differs by over 10 %, or by over 1.5 % when it is a common rate.
A jump of over 1 s is a break in the signal, and a smaller one counts as lost samples. A few wild stamps are corrected
from their neighbours.
"""

import numpy as np
from scipy import ndimage

from bci_app.core.arrays import Floats
from bci_app.core.codes import Code
from bci_app.core.notes import Note, NoteCode
from bci_app.core.text import counted
from bci_app.cues.events import Event
from bci_app.formats.options import ReadOptions
from bci_app.recordings.recording import Recording

PAUSE_SECONDS = 1.0
CLOCK_TOLERANCE = 0.015
_COMMON_RATES = np.array([100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048])
_NEIGHBOURS, _WIDE_NEIGHBOURS = 21, 129


def without_outliers(stamps: Floats) -> Floats:
    """Return the stamps, with any that are missing or far from their neighbours' trend replaced by that trend."""
    good = np.isfinite(stamps)
    if good.sum() < 2 * _NEIGHBOURS:
        return stamps
    rows = np.arange(len(stamps))
    stamps = stamps if good.all() else np.interp(rows, rows[good], stamps[good])
    reach = min(_WIDE_NEIGHBOURS, len(stamps) // 4) | 1
    step = np.median(stamps[reach:] - stamps[:-reach]) / reach
    if step <= 0:
        return stamps
    line = ndimage.median_filter(stamps - step * rows, reach, mode="mirror") + step * rows
    off = np.abs(stamps - line) / step
    # Bursts put many stamps out of line, though none out of order; then only those far from both are wild.
    if (wild := off > 3).sum() > max(0.01 * len(stamps), 5):
        wild = (off > 60) & (np.abs(stamps - ndimage.median_filter(stamps, reach, mode="mirror")) > 60 * step)
    return np.where(wild, line, stamps)


def in_seconds(times: Floats) -> Floats | None:
    """Return a clock's times in seconds from its start, or None if no unit gives a rate that EEG has.

    It may count in s, ms, µs or ns. One that starts again runs on.
    """
    steps = np.diff(without_outliers(times))
    rising = steps[steps > 0]
    if not len(rising) or not np.isfinite(rising).all():
        return None
    typical = steps[(steps >= 0) & (steps < 500 * np.median(rising))].mean()
    unit = next((unit for unit in (1, 1e3, 1e6, 1e9) if unit / typical >= 20), None)
    if unit is None:
        return None
    steps = np.nan_to_num(steps, nan=float(typical)) / unit
    return np.append(0, np.cumsum(np.where(steps < -PAUSE_SECONDS / 2, typical / unit, steps)))


def measured_rate(stamps: Floats) -> float:
    """Return the mean rate outside the pauses, or 0 if there is none."""
    steps = np.diff(stamps)
    within = steps[np.abs(steps) <= PAUSE_SECONDS]
    return float(1 / within.mean()) if within.sum() > 0 else 0.0


def even_rate(stamps: Floats) -> float | None:
    """Return the rate of stamps that keep one, despite jitter and a few gaps; a common rate if it is near one."""
    if not (rough := measured_rate(stamps)):
        return None
    steps = np.diff(stamps)
    reach, spans = _spans(stamps, rough)
    if (span := np.median(spans)) <= 0:
        return None
    rate = reach / np.mean(spans[np.abs(spans / span - 1) <= 0.1 + np.abs(spans / span - 1).min()])
    if grid := _grid_rate(steps):
        rate, steps = grid, np.array([1 / grid])
    nearest = float(_COMMON_RATES[np.argmin(np.abs(_COMMON_RATES - rate))])
    if abs(rate / nearest - 1) < 0.011 and (grid or np.median(np.abs(spans / span - 1)) < 0.02):
        return nearest
    return round(float(rate), 2) if np.percentile(np.abs(steps * rate - 1), 99) < 0.4 else None


def _spans(stamps: Floats, rate: float) -> tuple[int, Floats]:
    """Return a window's length in samples, of whole bursts and about 2 s; and the duration of every such window."""
    bursts = np.diff(np.flatnonzero(np.diff(stamps) > 0.5 / rate))
    burst = int(np.median(bursts)) if len(bursts) else 1
    reach = burst * max(min(round(2 * rate / burst), len(stamps) // 4 // burst), 1)
    return reach, stamps[reach:] - stamps[:-reach]


def _steady_rate(stamps: Floats, rate: float) -> float | None:
    """Return the rate of stamps that jitter too much to be even, but keep one pace."""
    reach, spans = _spans(stamps, rate)
    span = np.median(spans)
    return round(float(reach / span), 1) if span > 0 and np.percentile(np.abs(spans / span - 1), 80) < 0.02 else None


def _grid_rate(steps: Floats) -> float | None:
    """Return the rate of stamps that lie on a regular grid with some samples missing; None if they do not."""
    step = np.median(steps)
    if step < 0.0015:  # Rounding to milliseconds would look like skipping.
        return None
    single, skips = np.abs(steps / step - 1) < 0.4, steps[(steps > 1.6 * step) & (steps <= PAUSE_SECONDS)]
    if not len(skips) or single.sum() + len(skips) < 0.995 * len(steps):
        return None
    step = steps[single].mean()
    whole = np.mean(np.abs(skips / step - np.round(skips / step)) < 0.27) > 0.9
    return float(1 / step) if whole and (skips / step - 1).sum() < 0.5 * len(steps) else None


def check_against(recording: Recording, stamps: Floats, options: ReadOptions) -> None:
    """Correct the recording's stated rate from regular stamps, and mark the pauses and lost samples that they show."""
    even, stated = even_rate(stamps), recording.rate
    measured = measured_rate(stamps)
    far_off = not even and measured and abs(measured / stated - 1) > 0.1 and len(stamps) > 2 * stated
    if far_off and not (even := _steady_rate(stamps, measured)):
        recording.notes.append(
            f"it states {stated:g} Hz, but its uneven time stamps give {measured:.1f} samples a second; see --rate."
        )
    # Stamps that run ahead and are set back now and then look even, yet keep the stated rate on the whole.
    if even and min(abs(rate / stated - 1) for rate in (even, measured)) > CLOCK_TOLERANCE and len(stamps) > 2 * stated:
        # No amplifier runs at an odd rate near its own, but a program that paces and stamps a stream does.
        recording.rate = even if even in _COMMON_RATES or abs(even / stated - 1) > 0.1 else stated
        outcome = "" if options.overrules(recording.rate) else f"; {recording.rate:g} is used"
        recording.notes.append(f"it states {stated:g} Hz and its time stamps show {even:g}{outcome}.")
    rate, steps = recording.rate, np.diff(stamps)
    if len(steps) < 2:
        return
    # Jitter and stalls make samples late for a while, and only loss for good.
    lateness, ahead = stamps - np.arange(len(stamps)) / rate, max(round(3 * rate), 3)
    floor = ndimage.minimum_filter1d(lateness, ahead, origin=-(ahead // 2), mode="nearest")[: -max(ahead // 6, 1)]
    regular = np.mean(steps < 0.5 / rate) < 0.001
    rises = steps - 1 / rate if regular else np.diff(floor)
    rows = np.flatnonzero(rises > (0.6 / rate if regular else max(0.04, 1.5 / rate)))
    pauses = np.flatnonzero(steps > max(PAUSE_SECONDS, 5 / rate))
    recording.events += [Event(int(row) + 1, str(Code.NEW_SEGMENT)) for row in pauses]
    recording.gaps = {int(row) + 1: float(rises[row]) for row in np.setdiff1d(rows, pauses)}
    if len(pauses):
        text = f"its time stamps show {counted(len(pauses), 'pause')}; a trial with one is left out."
        recording.notes.append(Note(text, NoteCode.LEFT_OUT))
    if (lost := sum(recording.gaps.values())) > 0.1:
        recording.notes.append(f"its time stamps show that {lost:.1f} s of samples were lost.")
