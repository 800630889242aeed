"""A trigger code from a Cyton's digital pins.

BrainFlow's seven "other" rows of a Cyton are each packet's last byte, and then its six auxiliary bytes. In digital
mode firmware 3 fills those with D11, D12, D13, D17, zero and D18. With a Daisy each is the mean of two packets, so a
pin that changed between them reads 0.5.
"""

import math
import re
from collections import deque
from collections.abc import Sequence

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing

PINS = {"D11": 1, "D12": 2, "D13": 3, "D17": 4, "D18": 6}
"""Each pin's place among the "other" rows."""
RAW_AUX_PACKET = 0xC1
"""The last byte of a packet whose auxiliary bytes are neither the accelerometer's nor a time stamp."""
GATHER_SECONDS = 0.008
"""One sample of a Daisy. Pins that are set together may be read so far apart."""
HOLD_SECONDS = 0.024
"""Longer than the 10 to 20 ms for which a switch commonly bounces."""
MOST_CHANGES_A_SECOND = 12
"""Six pulses a second is more than any trial's markers need."""


def parse_pins(text: str) -> tuple[str, ...]:
    """Return the pins of a text such as `D11+D12`, or none if it names something else."""
    pins = tuple(re.split(r"\s*[+,]\s*", text.strip().upper()))
    if not re.fullmatch(r"D\d+", pins[0]):
        return ()
    if not set(pins) <= PINS.keys() or len(set(pins)) < len(pins):
        raise UserError(
            f"A Cyton cannot read '{text}'. Its digital pins are {listing(PINS)}. Name each once, as in "
            "--markers channel:D11+D12."
        )
    return pins


class PinDecoder:
    """Reads pins as the bits of one code, the first pin being worth 1, and debounces it.

    Once a pin changes, the changes of `GATHER_SECONDS` are taken together, even those that are over by then. The new
    code is held for at least `HOLD_SECONDS`. So a pulse of any length gives one run of one code.
    """

    def __init__(self, pins: Sequence[str], rate: float) -> None:
        self.pins, self._rate = tuple(pins), rate
        self._gather, self._hold = round(GATHER_SECONDS * rate), round(HOLD_SECONDS * rate)
        self.code: int | None = None
        """None until a packet has held the pins."""
        self._changed_bits = self._resting = 0
        self._sample = self._gather_until = self._hold_until = 0
        self._changes: deque[int] = deque(maxlen=MOST_CHANGES_A_SECOND)
        self.has_chattered = False
        """Whether the code has ever changed faster than cues do."""

    def codes(self, other_rows: Floats) -> Floats:
        """Return each sample's code, from the "other" rows × samples. It is NaN until the pins have been read."""
        return np.array([self._next_code(values) for values in other_rows.T.tolist()], dtype=float)

    def _next_code(self, values: list[float]) -> float:
        self._sample += 1
        # Analog mode ends its packets alike, but has larger bytes.
        if values[0] == RAW_AUX_PACKET and max(values[1:]) <= 1:
            self._update([values[PINS[pin]] for pin in self.pins])
        return math.nan if self.code is None else self.code

    def _update(self, levels: list[float]) -> None:
        if self.code is None:
            self.code = self._resting = sum((level >= 0.5) << bit for bit, level in enumerate(levels))
        elif self._sample >= self._hold_until:
            if not self._changed_bits:
                self._gather_until = self._sample + self._gather
            for bit, level in enumerate(levels):
                self._changed_bits |= (abs(level - (self.code >> bit & 1)) >= 0.5) << bit
            # Pins that return to rest one after another pass through other codes, which are no cues.
            before, after = self.code ^ self._resting, self.code ^ self._changed_bits ^ self._resting
            patience = self._hold if after and not after & ~before else 0
            if self._changed_bits and self._sample >= self._gather_until + patience:
                self.code ^= self._changed_bits
                self._changed_bits, self._hold_until = 0, self._sample + self._hold
                self._count_change()

    def _count_change(self) -> None:
        if len(self._changes) == MOST_CHANGES_A_SECOND and self._sample - self._changes[0] < self._rate:
            self.has_chattered = True
        self._changes.append(self._sample)
