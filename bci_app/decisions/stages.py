"""The stages that run beside the decoder while a person answers or spells: effort, and the monitor of the signal."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decisions.signal_monitor import SignalMonitor, Trouble
from bci_app.decoders.base import Stage
from bci_app.decoders.cap.artefact_gate import STARTING
from bci_app.decoders.cap.self_paced import FilterDecoder
from bci_app.decoders.model import Model


class Hop(NamedTuple):
    end: int
    """Its last sample, at 128 Hz."""
    effort: float
    """NaN if it cannot be trusted."""
    artefact: bool


class BesideDecoder(Stage):
    """A stage that gives a decoder's D, and does more with the samples. The decoder alone is told of trials."""

    def __init__(self, decoder: Stage) -> None:
        self._decoder, self.refits = decoder, decoder.refits

    def cue(self, elapsed: int = 0) -> None:
        self._decoder.cue(elapsed)

    def end_trial(self, valid: bool = True) -> None:
        self._decoder.end_trial(valid)

    @property
    def has_deferred_work(self) -> bool:
        return self._decoder.has_deferred_work

    def do_deferred_work(self) -> None:
        self._decoder.do_deferred_work()


class WithEffort(BesideDecoder):
    """Gives the decoder's D, and keeps each hop's effort beside it."""

    def __init__(self, model: Model, decoder: Stage) -> None:
        super().__init__(decoder)
        control = control_model.start() if (control_model := model.control_on_same_inputs) else None
        self._control = control if isinstance(control, FilterDecoder) else None
        self.hops: deque[Hop] = deque(maxlen=2**12)
        self.flat_samples: deque[int] = deque(maxlen=2**14)
        """Those in which no input moved, or one that had been moving has stopped."""
        self.samples, self._last, self._has_moved = 0, np.zeros(model.inputs), np.zeros(model.inputs, dtype=bool)

    def process(self, samples: Floats) -> Floats:
        if self._control:
            for row, contrasts in self._control.contrasts_by_hop(samples):
                artefact = self._control.gate.closed_because not in ("", STARTING)
                self.hops.append(Hop(self.samples + row, float(contrasts[0]), artefact))
        else:
            self._note_flat_samples(samples)
        self.samples += len(samples)
        return self._decoder.process(samples)

    def _note_flat_samples(self, samples: Floats) -> None:
        """Note the samples at which an input is flat, so that a loose lead is noticed even with no artefact gate."""
        moved = np.abs(np.diff(samples, axis=0, prepend=self._last[None])) > 1e-9
        has_moved = np.logical_or.accumulate(moved) | self._has_moved
        flat = (has_moved & ~moved).any(axis=1) | ~moved.any(axis=1)
        self.flat_samples.extend((self.samples + np.flatnonzero(flat)).tolist())
        self._last, self._has_moved = samples[-1], has_moved[-1]

    def restart(self) -> None:
        for part in filter(None, (self._decoder, self._control)):
            part.restart()

    def adapt_anew(self) -> None:
        for part in filter(None, (self._decoder, self._control)):
            part.adapt_anew()


class Monitored(WithEffort):
    """Also shows the signal to a monitor. Whenever that notices a change, the decoder adapts anew."""

    def __init__(
        self, model: Model, decoder: Stage, monitor: SignalMonitor, on_second: Callable[[Trouble | None], None]
    ) -> None:
        """`on_second` is called after each second of signal, with the change that it has shown, if any."""
        super().__init__(model, decoder)
        self._monitor, self._on_second = monitor, on_second

    def process(self, samples: Floats) -> Floats:
        distances = []
        while len(samples):
            lacking = self._monitor.samples_to_next_second
            piece, samples = samples[:lacking], samples[lacking:]
            distances.append(super().process(piece))
            if change := self._monitor.process(piece):
                self.adapt_anew()
            if len(piece) == lacking:
                self._on_second(change)
        return np.concatenate(distances)

    def restart(self) -> None:
        super().restart()
        self._monitor.restart()
