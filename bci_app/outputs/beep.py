"""The warning tone before each cue, and the alarm's ring, through the system's own player."""

import io
import shutil
import subprocess
import sys
import tempfile
import threading
import wave
from pathlib import Path

import numpy as np

from bci_app.core.arrays import Floats

PITCH, SECONDS, SAMPLE_RATE = 1000, 0.12, 44_100
RING_PITCHES, RING_NOTE_SECONDS = (660, 880) * 3, 0.2
"""Unlike the beep, so that neither is taken for the other."""
_PLAYERS = ("afplay",) if sys.platform == "darwin" else ("paplay", "pw-play", "aplay")


class Beep:
    """`problem` says why it is silent, if it is."""

    def __init__(self, sound: bytes | None = None) -> None:
        """It plays this WAV file, or else the usual tone."""
        self._tone = sound or tone()
        installed = ["winsound"] if sys.platform == "win32" else [name for name in _PLAYERS if shutil.which(name)]
        self._player = next((player for player in installed if _plays(player, tone(loudness=0))), None)
        self.problem: str | None = None
        if not installed:
            self.problem = (
                f"There is no sound player ({', '.join(_PLAYERS)}), so the beep is silent. "
                "On Debian or Ubuntu, run: sudo apt-get install pulseaudio-utils"
            )
        elif not self._player:
            self.problem = "There is no sound output, so the beep is silent. Connect speakers or headphones."

    def play(self) -> None:
        """Start the beep, and return at once."""
        if self._player:
            threading.Thread(target=_plays, args=(self._player, self._tone), name="beep", daemon=True).start()


def _plays(player: str, sound: bytes) -> bool:
    try:
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(sound, winsound.SND_MEMORY | winsound.SND_NODEFAULT)
        else:
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "beep.wav")).write_bytes(sound)
                subprocess.run([player, path], stdin=subprocess.DEVNULL, capture_output=True, timeout=3, check=True)
    except (RuntimeError, OSError, subprocess.SubprocessError):
        return False
    return True


def tone(loudness: float = 0.5) -> bytes:
    """Return the beep as a WAV file."""
    return _wav_file(loudness * _note(PITCH, SECONDS))


def ring() -> bytes:
    """Return the alarm's sound as a WAV file, at full loudness."""
    return _wav_file(np.concatenate([_note(pitch, RING_NOTE_SECONDS) for pitch in RING_PITCHES]))


def _note(pitch: float, seconds: float) -> Floats:
    """Return a sine that is faded in and out, so that it does not click."""
    times = np.arange(round(seconds * SAMPLE_RATE)) / SAMPLE_RATE
    return np.clip(np.minimum(times, seconds - times) / 0.01, 0, 1) * np.sin(2 * np.pi * pitch * times)


def _wav_file(samples: Floats) -> bytes:
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes((32_000 * samples).astype("<i2").tobytes())
    return content.getvalue()
