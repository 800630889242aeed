"""--names: giving a file's or a device's channels their electrodes' names."""

import tomllib
from collections.abc import Sequence
from pathlib import Path

from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE
from bci_app.core.settings import bundled
from bci_app.core.text import read_text
from bci_app.signals.electrodes import UNUSED, electrode


def parse_names(text: str | Sequence[str] | None) -> tuple[str, ...]:
    """A list, or a hardware profile whose labels to take."""
    if not text:
        return ()
    if isinstance(text, str) and "," not in text:
        return _labels_of(text.strip())
    names = tuple(name.strip() or UNUSED for name in (text.split(",") if isinstance(text, str) else text))
    used = [electrode(name) for name in names if name != UNUSED]
    if len(used) < 2 or len(set(used)) < len(used):
        raise UserError(f"--names is '{listing(names)}'. Give two or more names, each once; - passes over a channel.")
    return names


def _labels_of(profile: str) -> tuple[str, ...]:
    known = bundled("hardware")
    path = known.get(profile.lower(), Path(profile))
    try:
        labels = tomllib.loads(read_text(path, kind="hardware profile", limit=MEGABYTE)).get("labels")
    except (UserError, tomllib.TOMLDecodeError):
        labels = None
    if not isinstance(labels, list):
        raise UserError(f"--names is '{profile}', which is no profile with labels. Give a list, as in C3,C4,Cz.")
    return parse_names([str(label) for label in labels])
