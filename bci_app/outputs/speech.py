"""The system's own voice. Text reaches it on standard input, so that no shell and no option parser reads it."""

import shutil
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor

from bci_app.core.progress import Notify

LONGEST_SECONDS = 60
NO_VOICE = "There is no voice, so nothing is spoken. On Debian or Ubuntu, run: sudo apt-get install espeak-ng"
_POWERSHELL = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; Add-Type -AssemblyName System.Speech; "
    "(New-Object System.Speech.Synthesis.SpeechSynthesizer).Speak([Console]::In.ReadToEnd())"
)


def speech_command(language: str) -> list[str] | None:
    """macOS and Windows use the voice that is set in the system."""
    commands = {
        "darwin": [["say"]],
        "win32": [["powershell", "-NoProfile", "-NonInteractive", "-Command", _POWERSHELL]],
    }.get(sys.platform, [[name, "-v", language, "--stdin"] for name in ("espeak-ng", "espeak")])
    return next((command for command in commands if shutil.which(command[0])), None)


class Voice:
    """Says one text after another, in a thread of its own."""

    def __init__(self, language: str, notify: Notify) -> None:
        self._command, self._notify = speech_command(language), notify
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="speech")
        self._latest: Future[None] | None = None
        if not self._command:
            notify(NO_VOICE)

    @property
    def is_speaking(self) -> bool:
        return bool(self._latest and not self._latest.done())

    def say(self, text: str) -> None:
        if self._command and text:
            self._latest = self._thread.submit(self._speak, text)

    def _speak(self, text: str) -> None:
        if not self._command:
            return
        # Both espeak and say take what stands in double square brackets as commands.
        plain = text.replace("[", "(").replace("]", ")")
        try:
            subprocess.run(
                self._command,
                input=f"{plain}\n".encode(errors="replace"),
                capture_output=True,
                timeout=LONGEST_SECONDS,
                check=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except (OSError, subprocess.SubprocessError):
            self._command = None
            self._notify("The voice failed, so nothing more is spoken. Check the speakers and the system's voice.")

    def close(self) -> None:
        """Returns at once. What was given is still said, before the program ends."""
        self._thread.shutdown(wait=False)
