"""What a shortcut keeps of the way bci runs now, since a desktop knows nothing of a terminal's settings."""

import os
import sys
from pathlib import Path
from typing import Any

from bci_app.core.shell import command_line
from bci_app.subjects.names import data_folder

_PATHS = ("LSLAPICFG", "PYLSL_LIB", "NUMBA_CACHE_DIR")
_SEARCH_PATHS = ("PATH", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_VALUES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "QT_FONT_DPI",
    "QT_QPA_PLATFORM",
    "QT_SCALE_FACTOR",
    "QT_SCREEN_SCALE_FACTORS",
)
_UNSEEN_PLATFORMS = ("offscreen", "minimal", "vnc")


def start_settings(subject: str | None, logs: Path) -> dict[str, Any]:
    """Return the content of a shortcut's start.json."""
    return {
        "format_version": 1,
        "subject": subject,
        "python": str(_python()),
        "environment": _environment(),
        "logs": str(logs),
        "repair": _repair(),
    }


def _python() -> Path:
    """Return the environment's own Python. Resolving its link would leave the environment."""
    python = Path(sys.executable)
    return python.with_name("python.exe") if python.name.lower() == "pythonw.exe" else python


def _checkout() -> Path | None:
    folder = Path(__file__).resolve().parents[2]
    return folder if (folder / "bootstrap.py").exists() and (folder / "pyproject.toml").exists() else None


def _environment() -> dict[str, str]:
    """Return the variables that bci depends on, with absolute paths. Any other may be a secret, and is not stored."""
    given = {name: value for name, value in os.environ.items() if value}
    if Path("lsl_api.cfg").is_file():  # liblsl looks for it in the current folder, which a shortcut does not keep.
        given.setdefault("LSLAPICFG", "lsl_api.cfg")
    if checkout := _checkout():  # It may be found only because it is the current folder.
        given["PYTHONPATH"] = os.pathsep.join([str(checkout), given.get("PYTHONPATH", "")])
    if given.get("QT_QPA_PLATFORM", "").startswith(_UNSEEN_PLATFORMS):
        del given["QT_QPA_PLATFORM"]
    kept = {name: given[name] for name in _VALUES if name in given}
    kept |= {name: str(Path(given[name]).absolute()) for name in _PATHS if name in given}
    for name in given.keys() & _SEARCH_PATHS:
        folders = (str(Path(folder).absolute()) for folder in given[name].split(os.pathsep) if folder)
        kept[name] = os.pathsep.join(dict.fromkeys(folders))
    return kept | {"BCI_HOME": str(data_folder().absolute())}


def _repair() -> str:
    if checkout := _checkout():
        command = command_line("python" if os.name == "nt" else "python3", "bootstrap.py", "shortcut")
        return (
            f"To mend it, delete .venv in bci's folder (it was {checkout}), run `{command}` there, "
            "and make each person's shortcut again. Nobody's sessions are lost by that."
        )
    return "To mend it, have bci installed again, and the shortcuts made again. Nobody's sessions are lost by that."
