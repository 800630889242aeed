"""The warning tone before each cue."""

import io
import wave

import numpy as np
import platformdirs
from PySide6.QtCore import QUrl

from bci_app.core.files import write_atomically

PITCH, SECONDS, SAMPLE_RATE = 1000, 0.12, 44_100


class Beep:
    """`problem` says why it is silent, if it is."""

    def __init__(self) -> None:
        self.problem: str | None = None
        try:
            from PySide6.QtMultimedia import QMediaDevices, QSoundEffect
        except ImportError as error:
            self.problem = (
                f"There is no sound, so the beep is silent: Qt lacks {str(error).split(':')[0]}. On Debian or "
                "Ubuntu, run: sudo apt-get install libpulse0 libva2 libva-drm2 libva-x11-2"
            )
            return
        if not QMediaDevices.audioOutputs():
            self.problem = "There is no sound output, so the beep is silent. Connect speakers or headphones."
            return
        path = platformdirs.user_cache_path("bci", appauthor=False) / f"beep-{PITCH}.wav"
        if not path.exists():
            write_atomically(path, tone())
        self._effect = QSoundEffect()
        self._effect.setSource(QUrl.fromLocalFile(path))

    def play(self) -> None:
        if not self.problem:
            self._effect.play()


def tone() -> bytes:
    """A WAV file, faded in and out so that it does not click."""
    times = np.arange(round(SECONDS * SAMPLE_RATE)) / SAMPLE_RATE
    fade = np.clip(np.minimum(times, SECONDS - times) / 0.01, 0, 1)
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes((16_000 * fade * np.sin(2 * np.pi * PITCH * times)).astype("<i2").tobytes())
    return content.getvalue()
