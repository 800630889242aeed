"""Which of the files in people's folders are theirs to analyse."""

from collections.abc import Sequence
from pathlib import Path

from bci_app.core.progress import Notify
from bci_app.subjects.folder import set_aside_in
from bci_app.subjects.names import FILE_NAME
from bci_app.subjects.summaries import is_simulated_session


def recordings_in_use(files: Sequence[Path], notify: Notify) -> list[Path]:
    """Return the files, less those of subjects that are text, are set aside, or are rehearsals beside real ones."""
    folders = {path: _subjects_folder(path) for path in files}
    usable = [path for path in files if not (folders[path] and path.suffix == ".txt")]
    has_real = any(folders[path] and path.suffix == ".xdf" and not is_simulated_session(path) for path in usable)
    kept = []
    for path in usable:
        folder = folders[path]
        if folder and path.name in set_aside_in(folder):
            notify(f"{path.name} is set aside, and so left out.")
        elif folder and has_real and path.suffix == ".xdf" and is_simulated_session(path):
            notify(f"{path.name} is a rehearsal beside real sessions, and so left out.")
        else:
            kept.append(path)
    return kept


def _subjects_folder(path: Path) -> Path | None:
    return next((folder for folder in path.absolute().parents[:2] if (folder / FILE_NAME).exists()), None)
