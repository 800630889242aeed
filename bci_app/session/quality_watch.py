"""Keeps an eye on the signal during a session: warns the operator, and marks spoilt trials."""

import math
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from bci_app.acquisition.stream import Stream
from bci_app.core.codes import Code
from bci_app.core.errors import listing
from bci_app.core.progress import Notify
from bci_app.decoders.pipeline import AFTER_A_CUT_SECONDS
from bci_app.session.emg_watch import EmgWatch
from bci_app.signals.caps import nearest_the_hand_areas
from bci_app.signals.counters import counter_advice, counter_channels
from bci_app.signals.electrodes import sides_of
from bci_app.signals.quality import WINDOW_SECONDS, Fault, assess

INTERVAL_SECONDS = 0.5
REPEAT_SECONDS = 60.0
MOST_LOST_SECONDS = 0.25
NEWEST_SECONDS = 0.06
"""A trigger needs so much sound signal at the very end. No live electrode is constant for so long."""

_HUM = (Fault.MAINS_50, Fault.MAINS_60)
# Mains hum spoils nothing, since the decoders' filters all but remove it.
_MARKS = {
    Fault.BLINK: (Code.BLINK,),
    Fault.MUSCLE: (Code.MUSCLE,),
    Fault.AMPLITUDE: (Code.MOVEMENT,),
    **{fault: (Code.FAILING_ELECTRODE, Code.REJECTED) for fault in Fault if fault.is_dead},
}


class Watch:
    def __init__(
        self, stream: Stream, electrodes: Sequence[int], notify: Notify, *, whole_cap: bool, watches_emg: bool = False
    ) -> None:
        """With `watches_emg`, real movement on an EMG channel spoils a trial."""
        self._emg = EmgWatch(stream, 1 / INTERVAL_SECONDS) if watches_emg and stream.format.emg else None
        self._is_cut, self._blind_until = False, -math.inf
        self._whole_cap = whole_cap and len(electrodes) > 2
        self._sides = sides_of(stream.format.channels, electrodes)
        self._stream, self._electrodes, self._notify = stream, list(electrodes), notify
        self._hand_places = list(
            map(self._electrodes.index, nearest_the_hand_areas(stream.format.channels, electrodes))
        )
        self._last_said: dict[str, float] = {}
        self._has_looked_for_counters = False
        self._cue_time: float | None = None
        self._lost_at_cue = 0
        self._marks: deque[tuple[float, Code]] = deque()
        """From the thread that looks to the one that ends trials, each with the time of its trial's cue."""

    def begin_trial(self, cue_time: float) -> None:
        self._lost_at_cue, self._cue_time, self._blind_until = self._stream.lost, cue_time, -math.inf

    def cut_trial(self) -> None:
        """Judge none of the trial's later signal. A stimulator's artefacts are no fault, and are not decoded."""
        self._is_cut = True

    def is_clean_up_to(self, sample_time: float) -> bool:
        """Return whether the sample lies in the trial under way, and nothing has spoilt that trial so far."""
        stream, cue_time = self._stream, self._cue_time
        if cue_time is None or sample_time < cue_time:
            return False
        has_a_gap = self._has_a_gap() or stream.clock() - stream.jumped_at < WINDOW_SECONDS
        is_marked = any(time == cue_time for time, _ in self._marks.copy())
        return not (has_a_gap or is_marked or self._moving_channels(cue_time) or self._last_second_is_spoilt())

    def _last_second_is_spoilt(self) -> bool:
        stream = self._stream
        window = stream.recent(WINDOW_SECONDS)[:, self._electrodes]
        # Mirrored, since the spectrum's taper would all but hide the newest samples.
        found = assess(np.concatenate([window, window[::-1]]), stream.format.rate, stream.format.rail)
        is_alive = np.ptp(window[-round(NEWEST_SECONDS * stream.format.rate) :], axis=0) > 0
        found = [faults if alive else [Fault.FLAT] for faults, alive in zip(found, is_alive, strict=True)]
        # A whole cap can be decoded without one electrode, but no device should move while C3 or C4 fails.
        over_the_hands = {fault for place in self._hand_places for fault in found[place]} - {Fault.BLINK}
        return bool((self._faults_that_matter(found) | over_the_hands) & _MARKS.keys())

    def _has_a_gap(self) -> bool:
        return self._stream.lost - self._lost_at_cue > MOST_LOST_SECONDS * self._stream.format.rate

    def _moving_channels(self, cue_time: float) -> list[str]:
        return self._emg.moving_channels(self._stream.clock() - cue_time) if self._emg else []

    def end_trial(self) -> list[Code]:
        """Return the events that say what spoilt the imagery."""
        cue_time, self._cue_time = self._cue_time, None
        if cue_time is None:
            return []
        found = [self._marks.popleft() for _ in range(len(self._marks))]
        codes = {code for time, code in found if time == cue_time}
        if self._is_cut:
            self._blind_until, self._is_cut = self._stream.clock() + AFTER_A_CUT_SECONDS + WINDOW_SECONDS, False
        elif self._moving_channels(cue_time):
            codes.add(Code.MOVEMENT)
        return sorted(codes | ({Code.REJECTED} if self._has_a_gap() else set()))

    def look(self) -> None:
        stream, now, cue_time = self._stream, self._stream.clock(), self._cue_time
        for topic, warning in stream.warnings().items():
            if topic not in self._last_said:
                self._last_said[topic] = now
                self._notify(warning)
        window = stream.recent(WINDOW_SECONDS)[:, self._electrodes]
        if self._is_cut or now < self._blind_until or len(window) < 0.9 * WINDOW_SECONDS * stream.format.rate:
            return
        if not self._has_looked_for_counters:
            self._has_looked_for_counters, channels = True, stream.format.channels
            for place in counter_channels(window)[:1]:
                self._notify(f"The signal is wrong: {counter_advice(channels, channels[self._electrodes[place]])}")
        if self._emg:
            self._emg.look()
        if cue_time is not None:
            self._mark_movement(cue_time, now)
        imagining = cue_time is not None and now - cue_time >= 0.75 * WINDOW_SECONDS
        found = assess(window, stream.format.rate, stream.format.rail)
        if cue_time is not None and imagining:
            self._marks.extend(
                (cue_time, code) for fault in self._faults_that_matter(found) for code in _MARKS.get(fault, ())
            )
        said = self._last_said.copy()
        to_tell: dict[Fault, list[str]] = {}
        for electrode, faults in zip(self._electrodes, found, strict=True):
            # Between trials people are meant to blink.
            if faults and (imagining or faults[0] is not Fault.BLINK):
                # Hum comes and goes from electrode to electrode, and would bury every other message.
                topic = faults[0].name if faults[0] in _HUM else f"{electrode} {faults[0].name}"
                if now - said.get(topic, -REPEAT_SECONDS) >= REPEAT_SECONDS:
                    # A cap's unused inputs are dead all session, and once is enough to say so.
                    self._last_said[topic] = math.inf if self._whole_cap and faults[0].is_dead else now
                    to_tell.setdefault(faults[0], []).append(stream.format.channels[electrode])
        for fault, names in to_tell.items():
            self._notify(f"{listing(names)}: {fault.value}.")

    def _mark_movement(self, cue_time: float, now: float) -> None:
        if moving := self._moving_channels(cue_time):
            self._marks.append((cue_time, Code.MOVEMENT))
            if now - self._last_said.get("emg", -REPEAT_SECONDS) >= REPEAT_SECONDS:
                self._last_said["emg"] = now
                self._notify(f"{listing(moving)}: real movement during a trial: ask the person only to imagine it.")

    def _faults_that_matter(self, found: list[list[Fault]]) -> set[Fault]:
        """Return the faults that spoil a trial. A whole cap can do without a few electrodes, but not a hemisphere."""
        alive = np.array([not (faults and faults[0].is_dead) for faults in found])
        counts = Counter(fault for faults in found for fault in faults)
        if not self._whole_cap:
            return set(counts)
        too_few = alive.sum() < 2 or set(self._sides[alive]) | {0} != set(self._sides) | {0}
        return {fault for fault, count in counts.items() if (too_few if fault.is_dead else 3 * count >= alive.sum())}
