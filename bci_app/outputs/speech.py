"""The system's own voice. Text reaches it on standard input, so that no shell and no option parser reads it."""

import re
import shutil
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor

from bci_app.core.progress import Notify

LONGEST_SECONDS = 60
NO_VOICE = "There is no voice, so nothing is spoken. On Debian or Ubuntu, run: sudo apt-get install espeak-ng"
FAILED = "The voice failed, so nothing is heard. Check the speakers and the system's voice."
_NO_SOUND = re.compile(
    rb"^(audio )?error:|Unknown PCM default|wave_open_sound.*err|unable to open slave\s*\Z",
    re.IGNORECASE | re.MULTILINE,
)
"""With no sound device, espeak-ng and espeak still exit with 0. ALSA's other complaints come on working systems too."""
_POWERSHELL = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; Add-Type -AssemblyName System.Speech; "
    "(New-Object System.Speech.Synthesis.SpeechSynthesizer).Speak([Console]::In.ReadToEnd())"
)


def speech_command(language: str) -> list[str] | None:
    """Return the command that speaks, if there is one. macOS and Windows use the voice that is set in the system."""
    commands = {
        "darwin": [["say"]],
        "win32": [["powershell", "-NoProfile", "-NonInteractive", "-Command", _POWERSHELL]],
    }.get(sys.platform, [[name, "-v", language, "--stdin"] for name in ("espeak-ng", "espeak")])
    return next((command for command in commands if shutil.which(command[0])), None)


def speak(command: list[str], text: str) -> bool:
    """Say the text, and return whether that worked, as far as the voice tells."""
    # Both espeak and say take what stands in double square brackets as commands.
    plain = text.replace("[", "(").replace("]", ")")
    try:
        ended = subprocess.run(
            command,
            input=f"{plain}\n".encode(errors="replace"),
            capture_output=True,
            timeout=LONGEST_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, subprocess.SubprocessError):
        return False
    return not ended.returncode and not _NO_SOUND.search(ended.stderr)


class Voice:
    """Says one text after another, in a thread of its own. After a failure it tries again with the next."""

    def __init__(self, language: str, notify: Notify) -> None:
        self._command, self._notify = speech_command(language), notify
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="speech")
        self._latest: Future[None] | None = None
        self.has_failed = False
        if not self._command:
            notify(NO_VOICE)

    @property
    def is_speaking(self) -> bool:
        return bool(self._latest and not self._latest.done())

    def say(self, text: str) -> None:
        if self._command and text:
            self._latest = self._thread.submit(self._speak, self._command, text)

    def _speak(self, command: list[str], text: str) -> None:
        had_failed, self.has_failed = self.has_failed, not speak(command, text)
        if self.has_failed != had_failed:
            self._notify(FAILED if self.has_failed else "The voice works again.")

    def close(self) -> None:
        """Take no more text, and return at once. What was given is still said before the program ends."""
        self._thread.shutdown(wait=False)
