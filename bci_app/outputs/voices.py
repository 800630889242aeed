"""The voices that each system has, and the command that speaks with one of them."""

import base64
import re
import shutil
import subprocess
import sys
from abc import ABC, abstractmethod
from math import log
from typing import NamedTuple

from bci_app.core.languages import usual_code, without_region

USUAL_WORDS_PER_MINUTE = 175
"""The default of espeak, and about that of macOS's voices."""
LISTING_SECONDS = 20
"""PowerShell's first start after booting can take several seconds."""


class SystemVoice(NamedTuple):
    name: str
    """As the carer sees and chooses it."""
    key: str
    """As the command takes it."""
    tags: dict[str, int]
    """The languages that it speaks, such as `pt_br`, each with its rank among the voices: the lowest is preferred."""

    def rank(self, language: str) -> tuple[bool, int] | None:
        """Return how well it suits a language, the lowest best; None if it does not speak it. Any region will do."""
        wanted = usual_code(language)
        fitting = [(tag != wanted, rank) for tag, rank in self.tags.items() if _base(tag) == _base(wanted)]
        return min(fitting, default=None)


def _base(code: str) -> str:
    """Systems list Norwegian as Bokmål."""
    return "nb" if without_region(code) == "no" else without_region(code)


def run(command: list[str], text: str, seconds: float) -> subprocess.CompletedProcess[bytes] | None:
    """Run a command with the text as its input. Return None if it cannot start, or has been stopped as hung."""
    try:
        return subprocess.run(
            command,
            input=text.encode(errors="replace"),
            capture_output=True,
            timeout=seconds,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, subprocess.SubprocessError):
        return None


class Synthesiser(ABC):
    """A system's program that speaks its standard input."""

    remedy: str
    """How to get a voice for another language."""

    def __init__(self, program: str) -> None:
        self.program = program

    def voices(self) -> list[SystemVoice] | None:
        """Return the installed voices, or None if the system does not tell."""
        ended = run(self.listing_command(), "", LISTING_SECONDS)
        return self.parsed(ended.stdout.decode("utf-8-sig", "replace")) if ended and not ended.returncode else None

    @abstractmethod
    def listing_command(self) -> list[str]: ...

    @abstractmethod
    def parsed(self, listing: str) -> list[SystemVoice]: ...

    @abstractmethod
    def command(self, voice: SystemVoice, speed: float) -> list[str]: ...


class Espeak(Synthesiser):
    remedy = "Install a newer espeak-ng, or choose another language."

    def listing_command(self) -> list[str]:
        return [self.program, "--voices"]

    def parsed(self, listing: str) -> list[SystemVoice]:
        """Read rows such as ` 5  pt-br  --/M  Portuguese_(Brazil)  roa/pt-BR  (pt 6)`. Each has a female form too."""
        voices = []
        for rank, tag, name, file, others in re.findall(r"^ *(\d+) +(\S+) +\S+ +(\S+) +(\S+)(.*)", listing, re.M):
            tags = {usual_code(tag): int(rank)} | {
                usual_code(t): int(r) for t, r in re.findall(r"\((\S+) (\d+)\)", others)
            }
            name, file = name.replace("_", " ").strip(), file.rpartition("/")[2]
            voices += [SystemVoice(name, file, tags), SystemVoice(f"{name}, female", f"{file}+f3", tags)]
        return voices

    def command(self, voice: SystemVoice, speed: float) -> list[str]:
        rate = str(round(speed * USUAL_WORDS_PER_MINUTE))
        return [self.program, "-v", voice.key, "-s", rate, "-b", "1", "--stdin"]


class MacSay(Synthesiser):
    remedy = "Add one in System Settings > Accessibility > Spoken Content > System voice > Manage Voices."
    _ODD = re.compile(
        r"(Agnes|Albert|Bad News|Bahh|Bells|Boing|Bruce|Bubbles|Cellos|Deranged|Eddy|Flo|Fred|Good News|Grandma|Grandpa"
        r"|Hysterical|Jester|Junior|Kathy|Organ|Pipe Organ|Princess|Ralph|Reed|Rocko|Sandy|Shelley|Superstar|Trinoids"
        r"|Whisper|Wobble|Zarvox)\b"
    )
    """Novelty and robotic voices, which `say` lists among the others in the order of the alphabet."""

    def voices(self) -> list[SystemVoice] | None:
        """Add the voice that is set in the system, for the system's language. `say` does not list those of Siri."""
        listed, ended = super().voices(), run(["defaults", "read", "-g", "AppleLanguages"], "", LISTING_SECONDS)
        first = re.match(r'\(\s*"?([\w-]+)', ended.stdout.decode(errors="replace")) if ended else None
        if listed is None or not first:
            return listed
        return [SystemVoice("The system's voice", "", {without_region(first[1]): -1}), *listed]

    def listing_command(self) -> list[str]:
        return [self.program, "-v", "?"]

    def parsed(self, listing: str) -> list[SystemVoice]:
        """Read rows such as `Anna (Premium)      de_DE    # Hallo! Ich heiße Anna.`"""
        rows = dict(re.findall(r"^(\S.*?) +([a-z]{2,3}(?:[_-]\w+)*) +#", listing, re.M))
        return [SystemVoice(name, name, {usual_code(tag): self._rank(name)}) for name, tag in rows.items()]

    def _rank(self, name: str) -> int:
        return 2 if self._ODD.match(name) else 0 if re.search(r"\((Premium|Enhanced)\)", name) else 1

    def command(self, voice: SystemVoice, speed: float) -> list[str]:
        rate = [] if speed == 1 else ["-r", str(round(speed * USUAL_WORDS_PER_MINUTE))]
        return [self.program, *(["-v", voice.key] if voice.key else []), *rate]


class WindowsSpeech(Synthesiser):
    remedy = "Add the language, with its speech, in Settings > Time & language > Language & region, and restart."
    _OPENING = (
        "$ErrorActionPreference = 'Stop'; Add-Type -AssemblyName System.Speech; "
        "$voice = New-Object System.Speech.Synthesis.SpeechSynthesizer; "
    )

    def listing_command(self) -> list[str]:
        return self._script(
            "[Console]::OutputEncoding = [Text.Encoding]::UTF8; $usual = $voice.Voice.Name; "
            "$voice.GetInstalledVoices() | Where-Object Enabled | ForEach-Object { $info = $_.VoiceInfo; "
            "[Console]::WriteLine(($info.Culture.Name, ($info.Name -eq $usual), $info.Name) -join '|') }"
        )

    def parsed(self, listing: str) -> list[SystemVoice]:
        """Read rows such as `de-DE|False|Microsoft Hedda Desktop`. True marks the voice that is set in the system."""
        rows = re.findall(r"^([\w-]+)\|(True|False)\|(.*\S)", listing, re.M)
        return [SystemVoice(name, name, {usual_code(tag): int(is_usual != "True")}) for tag, is_usual, name in rows]

    def command(self, voice: SystemVoice, speed: float) -> list[str]:
        # In Base64, no character of the name can mean anything to PowerShell.
        name = base64.b64encode(voice.key.encode()).decode()
        rate = round(10 * log(speed, 3))  # SAPI's rate of 10 is three times the usual speed, and -10 a third.
        return self._script(
            "[Console]::InputEncoding = [Text.Encoding]::UTF8; "
            f"$voice.SelectVoice([Text.Encoding]::UTF8.GetString([Convert]::FromBase64String('{name}'))); "
            f"$voice.Rate = {rate}; $voice.Speak([Console]::In.ReadToEnd())"
        )

    def _script(self, script: str) -> list[str]:
        return [self.program, "-NoProfile", "-NonInteractive", "-Command", self._OPENING + script]


def synthesiser() -> Synthesiser | None:
    """Return this system's, if it is installed."""
    known: dict[str, list[Synthesiser]] = {"darwin": [MacSay("say")], "win32": [WindowsSpeech("powershell")]}
    candidates = known.get(sys.platform, [Espeak("espeak-ng"), Espeak("espeak")])
    return next((candidate for candidate in candidates if shutil.which(candidate.program)), None)
