"""When the signal cannot be trusted to give a command, and why."""

from collections.abc import Sequence

import numpy as np

from bci_app.core.errors import listing
from bci_app.decoders.cap.constants import GATE_HOPS, MOST_FAILED_SHARE, MUSCLE_RATIO, SAME_FAULT_HOPS
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.features import Features

STARTING = "the decoder is getting used to the signal"


class ArtefactGate:
    """Closes at a hop that holds an artefact, and opens `GATE_HOPS` after the last.

    An electrode that fails closes it once, and the others then go on, unless too many or a whole hemisphere have
    failed. With `needs_every_electrode` it stays closed until that electrode is back. One that was never sound is not
    missed.
    """

    def __init__(self, features: Features, names: Sequence[str], *, needs_every_electrode: bool = False) -> None:
        self._features, self._names, self._needs_every_electrode = features, np.array(names), needs_every_electrode
        self._hemisphere = np.sign(ElectrodePlaces.of(names).centres[:, 0])
        self._sound_hops = np.zeros(len(names), dtype=int)
        self._hops_since_failure = np.full(len(names), SAME_FAULT_HOPS)
        self.restart()

    def restart(self) -> None:
        self._closed_hops, self._reason = GATE_HOPS, STARTING

    @property
    def closed_because(self) -> str:
        """In words for the screen; empty while the gate is open."""
        return self._reason if self._closed_hops else ""

    def end_hop(self) -> None:
        if reason := self._electrode_fault() or self._signal_fault():
            self._closed_hops, self._reason = GATE_HOPS, reason
        else:
            self._closed_hops = max(self._closed_hops - 1, 0)

    def _electrode_fault(self) -> str:
        live = self._features.reference.live
        self._sound_hops += live
        if np.count_nonzero(live) == len(live):
            self._hops_since_failure += 1
            return ""
        expected = self._sound_hops > GATE_HOPS
        failed = expected & ~live
        newly_failed = failed & (self._hops_since_failure >= SAME_FAULT_HOPS)
        self._hops_since_failure = np.where(failed, 0, self._hops_since_failure + 1)
        if not failed.any():
            return ""
        fault = f"the signal is poor at {listing(self._names[failed], 3)}"
        if self._needs_every_electrode:
            return f"{fault}; a model trained anew can do without one electrode"
        hemisphere_lost = set(self._hemisphere[expected]) - set(self._hemisphere[live]) - {0}
        too_many = failed.sum() > MOST_FAILED_SHARE * expected.sum()
        return fault if newly_failed.any() or hemisphere_lost or too_many else ""

    def _signal_fault(self) -> str:
        if not self._features.reference.usable:
            return "no electrode has a signal"
        if not self._features.reference.settled:
            return STARTING
        return "there is muscle activity or noise" if self._features.high_band_ratio > MUSCLE_RATIO else ""
