"""Notices that the signal has changed for good, and at which inputs. It uses no label, and suits any decoder.

Each second gives a covariance in each band. The median of the last ten seconds is compared with that of the first
48 since the last change. A median lets a blink, a cough or one trial's imagery pass.

These count as a change. `signal_baseline.py` has the ratios.

    an input is flat or missing, or comes back                          for 2 s
    its power falls in every band, or moves either way at 18–30 Hz      by a factor of 3, for 3 s
    its power in one band above 18 Hz changes                           by a factor of 6, for 3 s
    the part of it that the other inputs do not predict changes         by a factor of 5, for 3 s
    the power at 7–13 Hz changes over the whole cap                     by a factor of 3.5, for 20 s
    the signal fits better with left and right exchanged                by 8 %, for 3 s

A session's first six seconds are compared with the model's own covariance in the same way. A single trial is spoilt if
its own power is past the same limits. In healthy people's ordinary recordings, most changes are in muscle activity and
alpha.
"""

from collections import deque
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.decisions.signal_baseline import Baseline, Departure
from bci_app.decoders.cap.constants import BANDS, MOST_FAILED_SHARE
from bci_app.decoders.cap.electrode_places import NO_MIRROR_IMAGE, ElectrodePlaces
from bci_app.decoders.model import Model
from bci_app.signals.conditioning import Conditioner
from bci_app.signals.filters import FilterBank

RECENT_SECONDS = 10
"""Longer than a trial with its pause, so that imagery fills about half of it at most."""
BASELINE_SECONDS = (6, 12, 24, 48)
"""The baseline is worked out again when it has reached each of these lengths, and then stays.

After a change, the next comparison thus comes 16 s later. The decoder adapts meanwhile.
"""
TRIAL_SECONDS = 4
"""The last so many seconds stand for a trial that has just ended."""
DEAD_SECONDS, DEAD_SHARE = 2, 0.5
"""An input is dead once this share of its samples has been flat or missing in each of so many seconds."""
DEPARTED_SECONDS, ALPHA_SECONDS = 3, 20
"""For so long the median must stay past a limit. Alpha comes and goes by itself, and so gets longer."""
NAMING_SHARE = 0.6
"""A cause is named if it reaches this share of its limit, with the inputs that reach this share of the worst."""


class Cause(Enum):
    """Each value is the key of its words in `instructions.toml`."""

    UNNAMED = "unnamed"
    """For a few seconds after a change is noticed, until there is enough of the new signal to name it."""
    DEAD = "dead"
    NOISY = "noisy"
    WEAKER = "weaker"
    DROWSY = "drowsy"
    CHANGED = "changed"
    MENDED = "mended"
    UNLIKE_THE_MODEL = "unlike_the_model"
    SPOILT_TRIALS = "spoilt_trials"
    DECODER = "decoder"
    """An outside decoder has failed."""


class Trouble(NamedTuple):
    cause: Cause
    inputs: tuple[str, ...] = ()
    """Those nearest the hand areas first. Empty if it is the whole cap."""
    side: int = 0
    """−1 or +1 if they all lie on the left or the right of the head."""

    @property
    def is_the_caps_fault(self) -> bool:
        return self.cause in (Cause.DEAD, Cause.NOISY, Cause.WEAKER, Cause.CHANGED)


class SignalMonitor:
    """Give it the decoder's inputs at 128 Hz, in pieces of at most `samples_to_next_second`."""

    def __init__(self, model: Model, names: Sequence[str]) -> None:
        self._names, self._needs_every_input = np.array(names), not model.method.whole_cap
        places = ElectrodePlaces.of(names)
        self._sides, self._nearness = np.sign(places.centres[:, 0]), places.nearness(lateral=True)
        self._mirror_images = np.where(places.mirror_images == NO_MIRROR_IMAGE, range(len(names)), places.mirror_images)
        self._conditioner, self._bank = Conditioner(np.ones(len(names)), guards=False), FilterBank(BANDS, len(names))
        self._second = np.zeros((RATE, len(names)))
        self._bank.process(self._conditioner.process(self._second))  # Their kernels load now, and not mid-session.
        self._flat_seconds, self._dead = np.zeros(len(names), dtype=int), np.zeros(len(names), dtype=bool)
        self._has_lived = np.zeros(len(names), dtype=bool)
        reference = model.parameters.get("reference")
        self._trained = None if reference is None else Baseline(np.array([reference]), self._mirror_images)
        self._first: Baseline | None = None
        """The session's first baseline."""
        self._first_live = ~self._dead
        self._is_faulty, self._first_impression = False, Trouble(Cause.CHANGED)
        """Whether the signal was last found unlike the session's start; and the last change, as it looked at first."""
        self.trouble: Trouble | None = None
        """Set from a change until the signal has been steady again, and for as long as too many inputs are dead."""
        self._forget_the_signal()
        self.restart()

    def _forget_the_signal(self) -> None:
        self._recent: deque[Floats] = deque(maxlen=RECENT_SECONDS)
        self._earliest: list[Floats] = []
        self._baseline: Baseline | None = None
        self._departed_seconds = self._alpha_seconds = 0

    def restart(self) -> None:
        """Reset the filters, since the signal is about to jump."""
        self._conditioner.restart()
        self._bank.restart()
        self._filled, self._filters_ring = 0, True

    @property
    def samples_to_next_second(self) -> int:
        return RATE - self._filled

    @property
    def has_dead_inputs(self) -> bool:
        return bool(self._dead.any())

    @property
    def has_failed_inputs(self) -> bool:
        """Whether an input that is in use is dead. A cap's unused ones always are."""
        return bool((self._dead & self._has_lived).any()) or self._has_too_few_inputs()

    def finds_the_last_seconds_unusual(self) -> bool:
        """Return whether some input has just been far weaker or louder, as with a contact that comes and goes."""
        if not self._baseline or self._dead.all():
            return False
        found = self._baseline.departure(np.array(self._recent)[-TRIAL_SECONDS:], ~self._dead)
        return bool(max(found.weaker.max(), found.louder.max()) >= 1)

    def process(self, samples: Floats) -> Trouble | None:
        """Return the change that these samples have shown, if any."""
        self._second[self._filled : self._filled + len(samples)] = samples
        self._filled = (self._filled + len(samples)) % RATE
        if self._filled:
            return None
        banded = self._bank.process(self._conditioner.process(self._second)).transpose(2, 0, 1)
        change = self._change_in_dead_inputs()
        if not (change or self._filters_ring or self._has_too_few_inputs()):
            change = self._change_in_power(banded.transpose(0, 2, 1) @ banded / RATE)
        self._filters_ring = bool(change)
        if change:
            self.trouble = change
            self._forget_the_signal()
        return change

    def _change_in_dead_inputs(self) -> Trouble | None:
        moves = np.abs(np.diff(self._second, axis=0)) > 1e-12 * np.abs(self._second[1:])
        self._flat_seconds = np.where(moves.mean(axis=0) < 1 - DEAD_SHARE, self._flat_seconds + 1, 0)
        self._has_lived |= self._flat_seconds == 0
        before, self._dead = self._dead, self._flat_seconds >= DEAD_SECONDS
        if (before == self._dead).all():
            return None
        if self._has_too_few_inputs():
            return self._trouble(Cause.DEAD, self._dead)
        # An input that never had a signal is one of the cap's unused ones.
        if (failed := self._dead & self._has_lived).any():
            return self._trouble(Cause.DEAD, failed)
        if not (before & ~self._dead).any():
            return None
        self._is_faulty = True  # An electrode may come back noisy, so the new signal decides whether it is mended.
        return Trouble(Cause.UNNAMED if self._first else Cause.MENDED)

    def _has_too_few_inputs(self) -> bool:
        if self._needs_every_input or self._dead.all():
            return bool(self._dead.any())
        has_lost_a_side = bool(set(self._sides) - set(self._sides[~self._dead]) - {0})
        return has_lost_a_side or (self._dead & self._has_lived).sum() > MOST_FAILED_SHARE * self._has_lived.sum()

    def _change_in_power(self, covariance: Floats) -> Trouble | None:
        live = ~self._dead
        if len(self._recent) == RECENT_SECONDS and len(self._earliest) < BASELINE_SECONDS[-1]:
            self._extend_baseline(self._recent[0])
        self._recent.append(covariance)
        recent = np.array(self._recent)
        if len(recent) == BASELINE_SECONDS[0]:
            trained, self._trained = self._trained, None
            if self.trouble and self.trouble.cause is Cause.UNNAMED:
                self.trouble = self._name_the_change(recent)
            elif trained and (found := trained.departure(recent, live)).is_past_limit:
                return (self._named(found) or Trouble(Cause.CHANGED))._replace(cause=Cause.UNLIKE_THE_MODEL)
        if not self._baseline:
            return None
        found = self._baseline.departure(recent, live)
        self._alpha_seconds = self._alpha_seconds + 1 if abs(found.alpha) >= 1 else 0
        self._departed_seconds = self._departed_seconds + 1 if found.is_past_limit else 0
        if self._departed_seconds >= DEPARTED_SECONDS or self._alpha_seconds >= ALPHA_SECONDS:
            self._first_impression = self._named(found) or Trouble(Cause.CHANGED)
            return Trouble(Cause.UNNAMED)
        if not self._departed_seconds:
            self.trouble = None
        return None

    def _name_the_change(self, covariances: Floats) -> Trouble:
        """Compare the new signal with the session's start, so that a mended fault is not taken for a new one."""
        assert self._first
        found = self._named(self._first.departure(covariances, ~self._dead & self._first_live))
        trouble = found or (Trouble(Cause.MENDED) if self._is_faulty else self._first_impression)
        self._is_faulty = found is not None
        return trouble

    def _named(self, found: Departure) -> Trouble | None:
        """Return the cause of a change. What stands out at some inputs is named before what all of them share."""
        causes = {Cause.WEAKER: found.weaker, Cause.NOISY: found.louder, Cause.CHANGED: found.otherwise}
        for cause, sizes in causes.items():
            standing_out = sizes - max(float(np.quantile(sizes, 0.25, method="lower")), 0.0)
            is_alpha = cause is Cause.CHANGED and found.alpha >= NAMING_SHARE
            if standing_out.max() >= NAMING_SHARE and not is_alpha:
                return self._trouble(cause, standing_out)
        if found.alpha >= NAMING_SHARE and found.alpha > np.median(found.louder):
            return Trouble(Cause.DROWSY)
        return next((Trouble(cause) for cause, sizes in causes.items() if sizes.max() >= NAMING_SHARE), None)

    def _extend_baseline(self, covariance: Floats) -> None:
        self._earliest.append(covariance)
        if len(self._earliest) in BASELINE_SECONDS:
            is_first = self._first is self._baseline
            self._baseline = Baseline(np.array(self._earliest), self._mirror_images)
            if is_first:
                self._first, self._first_live = self._baseline, ~self._dead

    def _trouble(self, cause: Cause, shares: np.ndarray) -> Trouble:
        """Return the trouble at those inputs whose share in it is near the largest."""
        by_nearness = np.argsort(-self._nearness, kind="stable")
        named = by_nearness[shares[by_nearness] > NAMING_SHARE * shares.max()]
        if len(named) == len(shares):
            return Trouble(cause)
        sides = set(self._sides[named])
        return Trouble(cause, tuple(self._names[named].tolist()), int(sides.pop()) if len(sides) == 1 else 0)
