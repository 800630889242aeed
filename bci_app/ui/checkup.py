"""What is wrong with this computer. It lives in `ui` because it tries Qt and the sound."""

import platform
import shutil
import tempfile
import uuid
from collections.abc import Callable
from dataclasses import dataclass

from bci_app.acquisition.clock import liblsl
from bci_app.core.errors import UserError, describe, listing
from bci_app.core.files import MEGABYTE
from bci_app.core.languages import language_name
from bci_app.core.settings import bundled
from bci_app.core.shell import pip_install
from bci_app.core.version import __version__
from bci_app.outputs import speech
from bci_app.outputs.beep import Beep
from bci_app.subjects.folder import data_folder, subjects
from bci_app.subjects.preferences import preferences_of
from bci_app.ui import display

COMFORTABLE_SPACE = 2048 * MEGABYTE


@dataclass(frozen=True)
class Check:
    name: str
    state: str
    """ok, warning or FAILED."""
    detail: str


class _Caution(Exception):
    """Sessions can run, but with something amiss."""


def check_computer() -> list[Check]:
    probes = {
        "bci": _versions,
        "Qt": _qt,
        "sound": _sound,
        "voice": _voice,
        "liblsl": _lsl,
        "BrainFlow": _brainflow,
        "data folder": _folder,
        "shipped files": _shipped_files,
    }
    return [_run(name, probe) for name, probe in probes.items()]


def _run(name: str, probe: Callable[[], str]) -> Check:
    try:
        return Check(name, "ok", probe())
    except _Caution as caution:
        return Check(name, "warning", str(caution))
    except Exception as error:
        return Check(name, "FAILED", describe(error))


def _versions() -> str:
    return f"{__version__}, Python {platform.python_version()}, {platform.platform()}"


def _qt() -> str:
    if not display.has_display():
        raise _Caution("There is no display. Run bci on a desktop, or pass --headless.")
    if missing := display.missing_library():
        raise UserError(missing)
    from PySide6.QtCore import qVersion

    from bci_app.ui.window import monitors

    return f"{qVersion()}; monitors {', '.join(monitors())}"


def _sound() -> str:
    if problem := Beep().problem:
        raise _Caution(problem)
    return "there is a sound output"


def _voice() -> str:
    """Speak, and look for a voice in each person's language."""
    try:
        choices = {speech.VoiceChoice(own.language, own.voice) for own in map(preferences_of, subjects())}
        first, *others = sorted(choices, key=lambda choice: choice.language) or [speech.VoiceChoice("en")]
        speech.try_voice(first, "OK")
        for choice in others:
            speech.speech_command(choice)
    except UserError as error:
        raise _Caution(str(error)) from None
    languages = dict.fromkeys(language_name(choice.language) for choice in (first, *others))
    return f"it speaks {listing(languages)}"


def _lsl() -> str:
    try:
        liblsl()
    except UserError as error:
        raise _Caution(f"BrainFlow and simulated sessions run, with their LSL outlets off. {error}") from None
    pylsl, name = liblsl(), f"bci-doctor-{uuid.uuid4().hex}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Test", 1, 0, "float32", name))
    found = pylsl.resolve_byprop("name", name, timeout=3.0)
    del outlet
    if not found:
        raise _Caution("A stream made here cannot be found. Let Python through the firewall, on ports 16571 to 16604.")
    major, minor = divmod(pylsl.library_version(), 100)
    return f"{major}.{minor}; a test stream was found"


def _brainflow() -> str:
    # Without --no-deps, pip would also replace NumPy and setuptools by their newest versions.
    remedy = f"Run: {pip_install('--force-reinstall', '--no-deps', 'brainflow')}"
    try:
        from bci_app.acquisition.brainflow_source import brainflow_version

        version = brainflow_version()
    except (ImportError, OSError) as error:
        raise UserError(f"It did not load ({error}). {remedy}") from error
    from bci_app.acquisition.devices import find_profile, open_source

    source = open_source(find_profile("synthetic"))
    try:
        if source.read(2.0) is None:
            raise UserError(f"Its synthetic board sends nothing. {remedy}")
    finally:
        source.close()
    return f"{version}; the synthetic board streams"


def _shipped_files() -> str:
    """Say where the files are whose comments explain a paradigm's and a profile's keys."""
    return f"paradigms/ and hardware/ are in {bundled('paradigms')['bci4e'].parent.parent}"


def _folder() -> str:
    folder = data_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UserError(
            f"{folder} cannot be written ({error.strerror}). Point BCI_HOME at a folder that can."
        ) from error
    free = shutil.disk_usage(folder).free
    if free < COMFORTABLE_SPACE:
        raise _Caution(f"{folder} has only {free // MEGABYTE} MB free. Free some space, or point BCI_HOME elsewhere.")
    return f"{folder}; {free // (1024 * MEGABYTE)} GB free"
