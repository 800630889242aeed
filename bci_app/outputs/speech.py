"""The system's own voice. Text reaches it on standard input, so that no shell and no option parser reads it."""

import re
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from bci_app.core.errors import UserError
from bci_app.core.languages import language_name
from bci_app.core.progress import Notify, ignore
from bci_app.outputs.voices import SystemVoice, run, synthesiser

STARTING_SECONDS, SECONDS_PER_CHARACTER = 20.0, 0.5
"""A voice that takes longer is hung. At the usual speed a character takes about 0.07 s."""
USUAL_SEARCH_SECONDS = 0.2
"""How long a session's start waits for the list of voices. PowerShell takes longer, and is not waited for."""
NO_VOICE = "There is no voice, so nothing is spoken. On Debian or Ubuntu, run: sudo apt-get install espeak-ng"
FAILED = "The voice failed, so nothing is heard. Check the speakers and the system's voice."
_NO_SOUND = re.compile(
    rb"^(audio )?error:|Unknown PCM default|wave_open_sound.*err|unable to open slave\s*\Z",
    re.IGNORECASE | re.MULTILINE,
)
"""With no sound device, espeak-ng and espeak still exit with 0. ALSA's other complaints come on working systems too."""


class VoiceChoice(NamedTuple):
    language: str
    name: str = ""
    """Empty for the system's usual voice of the language."""
    speed: float = 1.0
    notify: Notify = ignore
    """Is told if another voice is used, or one of another language."""


def installed_voices() -> list[SystemVoice]:
    if not (system := synthesiser()):
        raise UserError(NO_VOICE)
    if (voices := system.voices()) is None:
        raise UserError(FAILED)
    return voices


def voices_of(language: str, voices: list[SystemVoice]) -> list[SystemVoice]:
    """Return those that speak the language, the usual one first."""
    return sorted((voice for voice in voices if voice.rank(language)), key=lambda voice: voice.rank(language) or ())


def no_voice_for(language: str) -> str:
    remedy = system.remedy if (system := synthesiser()) else ""
    return f"This computer has no voice for {language_name(language)}, so nothing is spoken. {remedy}"


def chosen_voice(choice: VoiceChoice, voices: list[SystemVoice]) -> SystemVoice:
    """Return the voice to use. One of another language is used only if it is named, and the language has none."""
    fitting, language = voices_of(choice.language, voices), language_name(choice.language)
    named = next((voice for voice in fitting or voices if voice.name.casefold() == choice.name.casefold()), None)
    if named and not fitting:
        choice.notify(f"The voice {named.name} does not speak {language}, and may be hard to understand.")
    elif not fitting:
        raise UserError(no_voice_for(choice.language))
    elif choice.name and not named:
        choice.notify(f"This computer has no voice {choice.name} for {language}, so {fitting[0].name} speaks.")
    return named or fitting[0]


def speech_command(choice: VoiceChoice) -> list[str] | None:
    """Return the command that speaks, or None if the system cannot speak at all. Refuse a language that it lacks."""
    system = synthesiser()
    return system.command(chosen_voice(choice, installed_voices()), choice.speed) if system else None


def speak(command: list[str], text: str, speed: float = 1.0) -> bool:
    """Say the text, and return whether that worked, as far as the voice tells."""
    # Both espeak and say take what stands in double square brackets as commands, and espeak also what follows U+0001.
    plain = re.sub(r"[\x00-\x09]", " ", text.replace("[", "(").replace("]", ")"))
    ended = run(command, f"{plain}\n", STARTING_SECONDS + SECONDS_PER_CHARACTER * len(text) / speed)
    return ended is not None and not ended.returncode and not _NO_SOUND.search(ended.stderr)


def try_voice(choice: VoiceChoice, text: str) -> None:
    """Say the text and wait for its end, or raise a `UserError` that says why nothing is heard."""
    if not (command := speech_command(choice)):
        raise UserError(NO_VOICE)
    if not speak(command, text, choice.speed):
        raise UserError(FAILED)


class Voice:
    """Says one text after another, in a thread of its own. After a failure it tries again with the next.

    Any thread may call it.
    """

    def __init__(self, language: str, notify: Notify, *, name: str = "", speed: float = 1.0) -> None:
        self._choice, self._notify = VoiceChoice(language, name, speed, notify), notify
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="speech")
        self._lock = threading.Lock()
        self._latest: Future[None] | None = None
        self._command: list[str] | None = None
        self._takes_text, self._trouble = True, ""
        wait([self._thread.submit(self._find_command)], USUAL_SEARCH_SECONDS)

    @property
    def is_speaking(self) -> bool:
        return bool(self._latest and not self._latest.done())

    @property
    def has_failed(self) -> bool:
        return bool(self._trouble)

    def say(self, text: str) -> None:
        with self._lock:
            if self._takes_text and text:
                self._latest = self._thread.submit(self._speak, text)

    def _find_command(self) -> None:
        try:
            self._command = speech_command(self._choice)
        except UserError as error:
            self._report(str(error))
            return
        if not self._command and self._takes_text:
            self._takes_text = False
            self._notify(NO_VOICE)

    def _speak(self, text: str) -> None:
        if not self._command:
            self._find_command()
        if self._command:
            self._report("" if speak(self._command, text, self._choice.speed) else FAILED)

    def _report(self, trouble: str) -> None:
        earlier, self._trouble = self._trouble, trouble
        if trouble != earlier:
            self._notify(trouble or "The voice works again.")

    def close(self) -> None:
        """Take no more text, and return at once. What was given is still said before the program ends."""
        with self._lock:
            self._takes_text = False
            self._thread.shutdown(wait=False)
