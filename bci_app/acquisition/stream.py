"""The acquisition thread: reads a source, times its samples, notices silence, and reconnects."""

import contextlib
import math
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple, Protocol

import numpy as np

from bci_app.acquisition.clock import Clock, VirtualClock
from bci_app.acquisition.loss import LossCounter
from bci_app.acquisition.sample_times import SampleClock
from bci_app.acquisition.source import Source
from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.core.worker import Worker

SILENT_SECONDS = 1.5
RECONNECT_SECONDS = 1.5
LONGEST_JUMP_SECONDS = 0.2
KEPT_SECONDS = 5
LONGEST_READ_SECONDS = 0.05

BURST_ADVICE = (
    "Samples arrive in bursts, so the bar will jump and lag; cues and the recording are not affected. With a USB "
    "dongle, set its FTDI latency timer to 1 ms; with LSL, lower the sender's chunk size."
)


class Block(NamedTuple):
    raw: Floats
    microvolts: Floats
    times: Floats
    arrival: float
    after_silence: bool

    def split(self, row: int) -> tuple["Block", "Block"]:
        """Return the samples before this row, and the rest."""
        return (
            Block(self.raw[:row], self.microvolts[:row], self.times[:row], self.arrival, self.after_silence),
            Block(self.raw[row:], self.microvolts[row:], self.times[row:], self.arrival, False),
        )


class Sink(Protocol):
    def take_block(self, block: Block) -> None: ...

    def tick(self) -> float:
        """Do what is due, whether samples have come or not. Return the seconds until the next call is needed."""


class Stream:
    def __init__(self, source: Source, clock: Clock) -> None:
        self.source, self.clock, self.format = source, clock, source.format
        self.timing = SampleClock(self.format.rate)
        self._loss = LossCounter(self.format.rate, long_gaps_only=source.counts_packets)
        self._sink: Sink | None = None
        self._delivering = threading.Lock()
        self._worker = Worker("acquisition", self._step)
        self._reconnection: Future[None] | None = None
        self._arrival = self._last_attempt = clock()
        self._counted_lost, self._last_stamp = 0, math.inf
        self.jumped_at = -math.inf
        """When the stamps last skipped ahead. That may be a gap, which `lost` counts only once it is sure."""
        self._kept = round(KEPT_SECONDS * self.format.rate)
        self._recent = (np.zeros((0, len(self.format.channels))), 0, 0)

    @property
    def error(self) -> Exception | None:
        return self._worker.error

    @property
    def silence(self) -> float:
        return self.clock() - self._arrival

    @property
    def received(self) -> int:
        return self._recent[2]

    @property
    def lost(self) -> int:
        return self._counted_lost + self._loss.lost

    def start(self) -> None:
        self._arrival = self.clock()
        self._worker.start()

    def deliver_to(self, sink: Sink | None) -> None:
        """Pass blocks to this sink from now on. Once this returns, the earlier sink is called no more."""
        with self._delivering:
            self._sink = sink

    def close(self) -> None:
        self._worker.stop(timeout=10)
        if self._reconnection:
            wait([self._reconnection], timeout=10)
        self.source.close()

    def _step(self) -> None:
        with self._delivering:
            timeout = self._sink.tick() if self._sink else LONGEST_READ_SECONDS
        self.poll(timeout)

    def _reconnect(self) -> None:
        with contextlib.suppress(UserError):  # The silence itself is what the operator is told.
            self.source.reconnect()

    def _is_reconnecting(self, timeout: float) -> bool:
        """Wait a little for the thread that has the source while it reconnects, and return whether it still has."""
        if self._reconnection and wait([self._reconnection], timeout).done:
            self._reconnection.result()
            self._reconnection, self._last_attempt = None, self.clock()
        return self._reconnection is not None

    def poll(self, timeout: float = LONGEST_READ_SECONDS) -> None:
        """Read once, and deliver what came. Reconnecting can take seconds, so another thread does that."""
        if self._is_reconnecting(timeout):
            return
        chunk = self.source.read(timeout)
        now = self.clock()
        if chunk is None or not len(chunk.stamps):
            if now - max(self._arrival + SILENT_SECONDS, self._last_attempt) > RECONNECT_SECONDS:
                thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="reconnection")
                self._reconnection = thread.submit(self._reconnect)
                thread.shutdown(wait=isinstance(self.clock, VirtualClock))
            return
        after_silence = now - self._arrival > SILENT_SECONDS and self.received > 0
        if after_silence:
            self.timing.restart()
        self._arrival = now
        samples, stamps, lost = chunk
        # These come first, so that a trigger's look at the signal includes its deciding sample.
        block = Block(samples, self._keep(samples), self.timing.times(stamps, now), now, after_silence)
        self._counted_lost += lost
        before, self._last_stamp = self._last_stamp, stamps.item(-1)
        if self._last_stamp - before - len(stamps) / self.format.rate > LONGEST_JUMP_SECONDS:
            self.jumped_at = now
        with self._delivering:
            if self._sink:
                self._sink.take_block(block)
        self._loss.add(stamps, now)

    def _keep(self, samples: Floats) -> Floats:
        """Add samples to the latest seconds, and return them in µV.

        Rows are never rewritten, so other threads can read them without a lock.
        """
        buffer, end, total = self._recent
        if end + len(samples) > len(buffer):
            kept = buffer[max(0, end - self._kept) : end]
            buffer, end = (np.concatenate([kept, np.empty((self._kept + len(samples), buffer.shape[1]))]), len(kept))
        microvolts = buffer[end : end + len(samples)]
        microvolts[:] = samples
        if self.format.microvolts_per_unit != 1:
            microvolts *= self.format.microvolts_per_unit
        self._recent = (buffer, end + len(samples), total + len(samples))
        return microvolts

    def since(self, received: int) -> tuple[Floats, int]:
        """Return the samples in µV after the first `received`, as far as they are kept; and the new count."""
        buffer, end, total = self._recent
        return buffer[max(0, end - (total - received)) : end], total

    def recent(self, seconds: float) -> Floats:
        return self.since(self.received - round(seconds * self.format.rate))[0]

    def warnings(self) -> dict[str, str]:
        """Return what is amiss with the source and the stream's timing, by topic."""
        found, rate, measured = self.source.warnings(), self.format.rate, self._loss.true_rate(30)
        rough = self._loss.delivered_rate() or rate
        if self.timing.bursts >= max(5, self.received / rate / 2):
            found["bursts"] = BURST_ADVICE
        if not 0.67 < rough / rate < 1.5:
            found["wrong rate"] = (
                f"'{self.format.name}' states {rate:g} Hz but delivers about {rough:.0f}. "
                "Unless they are being lost, stop and give the true rate with --rate HZ."
            )
        elif self.lost > 0.1 * rate or self._counted_lost:
            found["lost"] = (
                "Samples are being lost. Move the receiver closer, away from other radios; charge the battery."
            )
        elif measured and abs(measured / rate - 1) > 0.005:
            found["rate"] = (
                f"The true rate is about {measured:.1f} Hz, not {rate:g} Hz. Events still fall on the right samples."
            )
        return found
