"""The voice follows the language, on each system. macOS's and Windows's programs are stood in for by their output."""

import base64
import re
import shutil
import sys
import threading
import wave
from pathlib import Path
from subprocess import CompletedProcess

import pytest

from bci_app.core.errors import UserError
from bci_app.outputs import speech, voices
from bci_app.outputs.speech import VoiceChoice, speech_command  # The function itself, which conftest.py replaces.
from tests.helpers import wait_until

ESPEAK = """Pty Language       Age/Gender VoiceName          File                 Other Languages
 5  de              --/M      German             gmw/de
 5  en-029          --/M      English_(Caribbean) gmw/en-029           (en 10)
 2  en-gb           --/M      English_(Great_Britain) gmw/en               (en 2)
 5  fr-be           --/M      French_(Belgium)   roa/fr-BE            (fr 8)
 5  fr-fr           --/M      French_(France)    roa/fr               (fr 5)
 5  pt              --/M      Portuguese_(Portugal) roa/pt               (pt-pt 5)
 5  pt-br           --/M      Portuguese_(Brazil) roa/pt-BR            (pt 6)
"""
SAY = """Albert              en_US    # Hello! My name is Albert.
Eddy (German (Germany)) de_DE    # Hallo! Ich heiße Eddy.
Markus              de_DE    # Hallo! Ich heiße Markus.
Amélie              fr_CA    # Bonjour! Je m’appelle Amélie.
Majed               ar_001   # مرحبًا! اسمي ماجد.
"""
SAPI = (
    "\ufeffen-US|False|Microsoft David Desktop\r\nen-US|True|Microsoft Zira Desktop\r\nde-DE|False|Hedda’s'; exit\r\n"
)
LISTS = {"espeak-ng": ESPEAK, "say": SAY, "powershell": SAPI, "defaults": '(\n    "en-GB",\n    "de-GB"\n)\n'}


@pytest.fixture
def system(monkeypatch):
    def run(command, *_):
        return CompletedProcess(command, 0, LISTS[command[0]].encode(), b"")

    monkeypatch.setattr(voices, "run", run)
    monkeypatch.setattr(speech, "speech_command", speech_command)
    return lambda synthesiser: monkeypatch.setattr(speech, "synthesiser", lambda: synthesiser)


@pytest.mark.parametrize(
    ("language", "key"), [("en", "en"), ("de", "de"), ("fr", "fr"), ("pt", "pt"), ("pt_br", "pt-BR")]
)
def test_espeak_takes_the_usual_voice_of_the_language(system, language, key):
    system(voices.Espeak("espeak-ng"))
    assert speech_command(VoiceChoice(language, speed=0.8))[1:5] == ["-v", key, "-s", "140"]


@pytest.mark.parametrize(
    ("choice", "arguments"),
    [
        (("en",), []),
        (("de",), ["-v", "Markus"]),
        (("de", "eddy (german (germany))", 2), ["-v", "Eddy (German (Germany))", "-r", "350"]),
        (("fr",), ["-v", "Amélie"]),
        (("ar",), ["-v", "Majed"]),
    ],
)
def test_macos_keeps_its_own_voice_only_for_its_own_language(system, choice, arguments):
    system(voices.MacSay("say"))
    assert speech_command(VoiceChoice(*choice)) == ["say", *arguments]


@pytest.mark.parametrize(("language", "name"), [("en", "Microsoft Zira Desktop"), ("de", "Hedda’s'; exit")])
def test_windows_gets_the_voices_name_as_data(system, language, name):
    system(voices.WindowsSpeech("powershell"))
    script = speech_command(VoiceChoice(language, speed=0.5))[-1]
    assert base64.b64decode(re.search(r"FromBase64String\('(.*?)'\)", script)[1]).decode() == name
    assert "Rate = -6;" in script and name not in script and '"' not in script


def test_a_language_without_a_voice_is_not_read_by_another(system, monkeypatch):
    system(voices.WindowsSpeech("powershell"))
    spoken, notes = [], []
    monkeypatch.setattr(speech, "speak", lambda *given: spoken.append(given))
    voice = speech.Voice("fr", notes.append)
    voice.say("oui")
    wait_until(lambda: not voice.is_speaking)
    assert (spoken, voice.has_failed, len(notes)) == ([], True, 1)
    assert re.search("no voice for Français.*Add the language", notes[0])


def test_a_chosen_voice_of_another_language_is_never_used_silently(system):
    system(voices.MacSay("say"))
    notes = []
    assert speech_command(VoiceChoice("de", "Albert", 1, notes.append)) == ["say", "-v", "Markus"]
    assert speech_command(VoiceChoice("lv", "Albert", 1, notes.append)) == ["say", "-v", "Albert"]
    assert "so Markus speaks" in notes[0] and "does not speak Latviešu" in notes[1]


def test_a_hung_voice_is_stopped_and_reported(monkeypatch):
    monkeypatch.setattr(speech, "speech_command", lambda _: [sys.executable, "-S", "-c", "import time; time.sleep(30)"])
    monkeypatch.setattr(speech, "STARTING_SECONDS", 0.0)
    with pytest.raises(UserError, match="The voice failed"):
        speech.try_voice(VoiceChoice("en", speed=2), "a")


def test_two_threads_may_speak_and_one_may_be_late(monkeypatch):
    spoken = []
    monkeypatch.setattr(speech, "speech_command", lambda _: ["voice"])
    monkeypatch.setattr(speech, "speak", lambda _, text, speed: not spoken.append(text))
    voice = speech.Voice("en", print)
    threads = [threading.Thread(target=lambda text=text: [voice.say(text) for _ in range(50)]) for text in "ab"]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    voice.close()
    voice.say("late")
    wait_until(lambda: not voice.is_speaking)
    assert sorted(spoken) == ["a"] * 50 + ["b"] * 50


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("espeak-ng"), reason="needs espeak-ng")
def test_language_speed_and_voice_change_the_sound_and_text_does_not():
    def sound(*choice, text="Ich habe 25 Euro."):
        assert speech.speak([*speech_command(VoiceChoice(*choice)), "-w", "voice.wav"], text)
        with wave.open(str(Path("voice.wav"))) as file:
            return file.readframes(file.getnframes())

    german = sound("de")
    assert sound("en") != german != sound("de", "German, female")
    assert len(sound("de", "", 0.5)) > 1.7 * len(german)
    assert sound("de", text="\x0180S ja") == sound("de", text=" 80S ja")
