"""EEG from a Lab Streaming Layer stream."""

import contextlib
import socket
import time
from typing import Any

import numpy as np

from bci_app.acquisition.clock import liblsl, live_clock
from bci_app.acquisition.lsl_metadata import channel_metadata, typed_as_emg
from bci_app.acquisition.profile import Profile
from bci_app.acquisition.source import Chunk, SignalFormat, Source, find_cue_channel, first_signal, joined
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify
from bci_app.formats import session_file
from bci_app.signals import units
from bci_app.signals.electrodes import channel_names

pylsl = liblsl()

SEARCH_SECONDS = 5.0
DEAD_LINK_SECONDS = 15.0
RESOLVE_SECONDS = 1.0
"""liblsl first asks its KnownPeers after 0.5 s, and they need time to answer."""
_MOST_SAMPLES = 256
_Lost = (pylsl.util.LostError, pylsl.util.TimeoutError)


def visible_streams(seconds: float = RESOLVE_SECONDS) -> list[dict[str, Any]]:
    return [
        {
            "name": info.name(),
            "type": info.type(),
            "channels": info.channel_count(),
            "rate": info.nominal_srate(),
            "id": _identity(info),
            "host": info.hostname(),
            "signal": _is_signal(info),
        }
        for info in pylsl.resolve_streams(seconds)
    ]


def _identity(info: Any) -> str:
    return info.source_id() or info.uid()


def _is_signal(info: Any) -> bool:
    return info.channel_format() != pylsl.cf_string and info.name() != session_file.FEEDBACK


def _find(wanted: str) -> tuple[Any, set[str]]:
    """Return the stream, and the UIDs of all others.

    By name whatever its type, since some programs call EEG AUX; with no name, the only likely one.
    """
    deadline = time.monotonic() + SEARCH_SECONDS
    while True:
        streams = pylsl.resolve_streams(RESOLVE_SECONDS)
        signals = [info for info in streams if _is_signal(info)]
        if wanted:
            found = [info for info in signals if wanted in (info.name(), info.source_id(), info.uid())]
        else:
            found = [info for info in signals if info.nominal_srate() >= 64]
        if len(found) > 1:
            found = [info for info in found if info.type().upper() in ("EEG", "EXG")] or found
        if len(found) == 1:
            return found[0], {info.uid() for info in streams} - {found[0].uid()}
        if found:
            unique = len({_identity(info) for info in found}) == len(found)
            choices = (f"lsl:{_identity(i) if unique else i.uid()} ('{i.name()}' on {i.hostname()})" for i in found)
            raise UserError(
                f"{len(found)} LSL streams fit '{wanted or 'EEG'}'. Stop all but one, or pick one with --device: "
                f"{'; '.join(choices)}."
            )
        if time.monotonic() > deadline:
            raise UserError(
                f"No LSL stream of samples {f'named {wanted!r} ' if wanted else ''}was found (visible: "
                f"{listing(info.name() for info in streams)}). Start the amplifier's LSL program, and check the "
                "name with the console's Search, or `bci devices`."
            )


class LslSource(Source):
    def __init__(self, profile: Profile, notify: Notify, cue_channel: str = "") -> None:
        self._waiting: list[Chunk] = []
        self._notify, self._clock = notify, live_clock()
        self._refused: set[str] = set()
        found, self._strangers = _find(profile.connection.stream)
        self._source_id, self._shape = found.source_id(), _shape(found)
        try:
            described = self._subscribe(found)
        except _Lost:
            raise UserError(
                f"The LSL stream '{found.name()}' is announced but does not answer. "
                "Restart its program, and let it through the firewall."
            ) from None
        rate = profile.rate or described.nominal_srate()
        if not rate:
            raise UserError(f"The LSL stream '{found.name()}' does not state its rate. Give it with --rate HZ.")
        labels, unit = channel_metadata(described)
        own_names = channel_names(labels, found.channel_count())
        cue_index = find_cue_channel(own_names, cue_channel, found.name()) if cue_channel else None
        self.format = SignalFormat(
            found.name(),
            rate,
            profile.name_channels(own_names, notify, cue_index),
            profile.microvolts_per_unit or self._judge_unit(found.name(), rate, unit),
            single_precision=found.channel_format() in (pylsl.cf_float32, pylsl.cf_int16, pylsl.cf_int8),
            rail=profile.rail,
            inputs=profile.channels,
            cue_channel=cue_index,
            # The user's names say what is wired.
            typed_as_emg=() if profile.labels else tuple(typed_as_emg(described)),
        )

    def _subscribe(self, found: Any) -> Any:
        # liblsl's own recovery works only for streams with a source ID, so `reconnect` does it for all.
        inlet = pylsl.StreamInlet(found, recover=False, as_numpy=True)
        described = inlet.info(timeout=SEARCH_SECONDS)
        self._host = found.hostname()
        self._remote = self._host != socket.gethostname()
        self._correction = inlet.time_correction(timeout=SEARCH_SECONDS) if self._remote else 0.0
        inlet.open_stream(timeout=SEARCH_SECONDS)
        self._inlet, self._uid, self._heard = inlet, found.uid(), pylsl.local_clock()
        self._last_uid = self._uid
        return described

    def _judge_unit(self, name: str, rate: float, unit: str) -> float:
        self._waiting, samples = first_signal(self.read, rate, SEARCH_SECONDS)
        if not self._waiting:
            raise UserError(f"The LSL stream '{name}' sends no samples. Start streaming in the amplifier's program.")
        stated, notify = units.microvolts_per(unit), self._notify
        if (
            samples.dtype.kind == "i"
            and (size := units.amplitude(samples, rate))
            and not unit.lower().endswith(("v", "volts"))
        ):
            guess = 10.0 ** round(np.log10(units.TYPICAL / size))
            notify(
                f"'{name}' sends integer counts, taken as {guess:g} µV each. A profile's microvolts_per_unit sets it."
            )
            return guess
        if (factor := units.correction(samples, rate, stated=stated)) != 1:
            notify(f"'{name}': {units.correction_note(factor)}")
        return stated * factor

    def read(self, timeout: float) -> Chunk | None:
        chunks, self._waiting = self._waiting, []
        try:
            # One sample is the usual case, and pylsl's call for it takes a fraction of the time of a chunk's.
            sample, stamp = self._inlet.pull_sample(0.0 if chunks else timeout)
            if sample is not None:
                self._heard = self._clock()
                if self._remote:
                    with contextlib.suppress(*_Lost):
                        self._correction = self._inlet.time_correction(timeout=0.0)
                chunks.append(Chunk(sample[None], np.array([stamp + self._correction])))
                if self._inlet.samples_available():
                    self._pull_the_rest(chunks)
        except pylsl.util.LostError:
            self._uid = None
            time.sleep(timeout)
        return joined(chunks)

    def _pull_the_rest(self, chunks: list[Chunk]) -> None:
        while True:
            samples, stamps = self._inlet.pull_chunk(0.0, _MOST_SAMPLES)
            chunks.append(Chunk(samples.copy(), stamps + self._correction))
            if len(stamps) < _MOST_SAMPLES:
                return

    def reconnect(self) -> None:
        """Look for the stream again.

        A silent stream keeps its inlet at first, so that nothing late is lost. But a dead link is silent too.
        """
        alike = [info for info in pylsl.resolve_streams(RESOLVE_SECONDS) if _shape(info) == self._shape]
        same = [info for info in alike if info.uid() == self._uid] or [i for i in alike if self._is_ours_again(i)]
        if len(same) != 1:
            if doubtful := {info.uid() for info in alike} - self._refused:
                self._refused |= doubtful
                self._notify(
                    f"A stream named '{self.format.name}' is there, but it may be another amplifier, so it is not "
                    "used. Restart this amplifier's program, or start a new session."
                )
            raise UserError(f"The LSL stream '{self.format.name}' is gone. Restart its program.")
        if same[0].uid() != self._uid or pylsl.local_clock() - self._heard > DEAD_LINK_SECONDS:
            try:
                self._subscribe(same[0])
            except _Lost:
                raise UserError(f"The LSL stream '{self.format.name}' does not answer. Restart its program.") from None

    def _is_ours_again(self, info: Any) -> bool:
        """Return whether this stream is our amplifier, started again.

        A stream that ran while ours did is another amplifier, even under our ID: examples hard-code theirs.
        """
        if info.source_id() != self._source_id or info.uid() in self._strangers:
            return False
        if info.hostname() != self._host:
            return bool(self._source_id)
        return info.uid() == self._last_uid or info.created_at() + self._correction > self._heard

    def close(self) -> None:
        self._inlet.close_stream()


def _shape(info: Any) -> tuple[str, int, float, int]:
    return info.name(), info.channel_count(), info.nominal_srate(), info.channel_format()
