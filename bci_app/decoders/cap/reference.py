"""The session's usual covariance in each band, which electrodes are in use, and the whitening that follows."""

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.decoders.cap.constants import (
    FEWEST_LEFT_FOR_AVERAGE_REFERENCE,
    LASTING_CHANGE_HOPS,
    MEMORY_HOPS,
    RECOVERY_HOPS,
    SETTLED_HOPS,
    STARTING_HOPS,
)
from bci_app.decoders.cap.electrode_checks import CHANGED, DEAD, SOUND, find_dead, mark_changed, precisions_of
from bci_app.decoders.cap.whitening import rereferencing, rotation_to_whole_cap, whitening_for
from bci_app.signals.geometry import product


class RunningReference:
    """A running mean of the windows' covariances, bands × inputs × inputs in µV². It uses no label.

    An electrode that is dead or unlike itself is left out. If many stay changed, the reference starts anew from them.
    `hops` is how many windows `start` counts for.

    A trained model starts from its stored covariance. An untrained one starts from the population's, scaled to the
    power of the first window, and its whitening is then recomputed at every hop until it has settled.
    """

    def __init__(self, start: Floats, hops: float, *, average_reference: bool, adapts: bool) -> None:
        self.covariance, self.hops = start.copy(), hops
        self._broadband_start = start.sum(axis=0)
        self._average_reference, self._adapts = average_reference, adapts
        inputs = start.shape[1]
        self.live = np.ones(inputs, dtype=np.bool_)
        """Which electrodes are in use."""
        self._hops_until_live = np.zeros(inputs, dtype=np.int64)
        self._changed_hops = np.zeros(inputs, dtype=np.int64)
        self._hops_this_session = 0
        self._level_unknown = hops < SETTLED_HOPS
        self._use_live_electrodes()

    @property
    def settled(self) -> bool:
        return self.usable and self.hops >= SETTLED_HOPS

    def update(self, window: Floats) -> bool:
        """Judge the electrodes by one window's covariance, and learn from it. Returns whether it started anew."""
        states = find_dead(window)
        if self._adapts and self.hops >= SETTLED_HOPS:
            mark_changed(states, window, self.covariance, self._precision)
        started_anew = False
        if np.count_nonzero(states) or not self.all_live:
            started_anew = self._follow_electrodes(states)
        if self._adapts and self.usable:
            self._hops_this_session += 1
            self.hops = min(self.hops + 1, MEMORY_HOPS)
            level_step = 1.0 if self._level_unknown else 1 / self.hops
            _move_towards(window, self.live, 1 / self.hops, level_step, self.covariance)
            self._level_unknown = False
            if self.hops <= SETTLED_HOPS:
                self.refresh_whitening()
        return started_anew

    def start_anew(self) -> None:
        """Let the covariance so far count for no more than a starting guess."""
        self.hops, self._level_unknown = STARTING_HOPS, True
        self._changed_hops[:] = 0

    def _follow_electrodes(self, states: Integers) -> bool:
        """Take failing electrodes out and recovered ones back. Returns whether the reference started anew."""
        self._hops_until_live = np.where(states == SOUND, np.maximum(self._hops_until_live - 1, 0), RECOVERY_HOPS)
        still_out = self._hops_until_live > 0
        self._changed_hops = np.where(states == CHANGED, self._changed_hops + 1, self._changed_hops * still_out)
        # Early in a session a change is more likely a new day than a fault, so it is accepted sooner.
        lasting = self._changed_hops > min(LASTING_CHANGE_HOPS, STARTING_HOPS + self._hops_this_session)
        start_anew = 3 * lasting.sum() >= max((states != DEAD).sum(), 1)
        if start_anew:
            self.start_anew()
            self._hops_until_live[states != DEAD] = 0
        live = self._hops_until_live == 0
        if (live != self.live).any():
            self.live = live
            self._use_live_electrodes()
        return bool(start_anew)

    def _use_live_electrodes(self) -> None:
        """Work out the re-referencing and the whitening for the electrodes that are live now."""
        count = int(self.live.sum())
        self.all_live, self.usable = count == len(self.live), count > 0
        average = self._average_reference and count >= FEWEST_LEFT_FOR_AVERAGE_REFERENCE
        self._rereference = rereferencing(self.live, average)
        self._rotation: Floats = np.eye(len(self.live))
        if self.usable and not self.all_live:
            whole_cap = rereferencing(np.ones_like(self.live), self._average_reference)
            self._rotation = rotation_to_whole_cap(self._broadband_start, whole_cap, self._rereference)
        self.live_projector = product(self._rotation, self._rotation.T.copy())
        """Onto the part of the whitened space that the live electrodes can see."""
        self.refresh_whitening()

    def refresh_whitening(self) -> None:
        self.whitening = whitening_for(self.covariance, self._rereference, self._rotation)
        self._precision = precisions_of(self.covariance)


@compiled
def _move_towards(window: Floats, live: np.ndarray, step: float, level_step: float, usual: Floats) -> None:
    """One step of the running mean, in place, among the live electrodes: C ← (C + α·(X/r − C))·r^β.

    r = tr X / tr C is the window's level, α is `step` and β is `level_step`. The level is thus averaged apart from the
    shape, and in logarithms, so that a loud window counts like any other.
    """
    for band in range(len(window)):
        power, usual_power = 0.0, 0.0
        for i in range(len(live)):
            if live[i]:
                power, usual_power = power + window[band, i, i], usual_power + usual[band, i, i]
        level = (power + 1e-100) / usual_power
        gain = level**level_step
        for i in range(len(live)):
            for j in range(len(live)):
                if live[i] and live[j]:
                    usual[band, i, j] += step * (window[band, i, j] / level - usual[band, i, j])
                usual[band, i, j] *= gain
