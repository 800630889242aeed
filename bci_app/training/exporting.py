"""Exports all the recordings of a person or a study."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from bci_app.core.errors import UserError
from bci_app.core.files import safe_file_name
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.formats.writers.bids_layout import Batch
from bci_app.formats.writers.export import FORMATS, export
from bci_app.recordings.header import Header, group_in
from bci_app.recordings.tasks import tasks_to_use
from bci_app.subjects.summaries import session_header, session_summary
from bci_app.training.selection import Selection, read_one

STILL_SECONDS = 30
"""A recording with no footer that has not grown for so long has crashed. The recorder writes several times a second."""


def export_all(
    people: Mapping[str, Sequence[Path]],
    selection: Selection,
    out: Path,
    *,
    groups: Mapping[str, str],
    file_format: str | None,
    overwrite: bool,
    notify: Notify,
    progress: Progress = ignore,
) -> tuple[list[Path], list[Path]]:
    """Write each person's recordings into the folder `out`. Return the files written, and the recordings left out."""
    file_format = (file_format or "bids").lower()
    if file_format not in FORMATS or out.suffix.lower() in (".edf", ".fif") or out.is_file():
        raise UserError(f"Cannot export several recordings to {out}. Name a folder, and as --format bids, edf or fif.")
    written: list[Path] = []
    failures: dict[Path, UserError] = {}
    for person, files in people.items():
        headers = {path: session_header(path) if path.suffix.lower() == ".xdf" else Header() for path in files}
        group = group_in(list(headers.values())) or groups.get(person)
        batch = Batch(any(header.session_number for header in headers.values()), group)
        for path in sorted(files, key=lambda path: headers[path].started):
            progress((len(written) + len(failures)) / sum(map(len, people.values())))
            target = out if file_format == "bids" else _file_for(out, person, path, file_format, written)
            try:
                _check_has_ended(path, headers[path])
                recording = read_one(path, selection)
                if selection.tasks and not tasks_to_use([recording.task], selection.tasks):
                    raise UserError("--task does not name its task.")
                label = person.removeprefix("sub-")
                written.append(
                    export(
                        recording,
                        target,
                        file_format=file_format,
                        subject=label,
                        overwrite=overwrite,
                        batch=batch,
                        notify=notify,
                    )
                )
            except UserError as error:
                failures[path] = error
                notify(f"{path.name} is not exported. {error}")
    if failures and not written:
        raise next(iter(failures.values()))
    return written, list(failures)


def _check_has_ended(path: Path, header: Header) -> None:
    """Refuse a session that is under way. Its beginning would stay in the export, beside the whole of it."""
    if header.subject and time.time() - path.stat().st_mtime < STILL_SECONDS and not session_summary(path):
        raise UserError("It is still being recorded. Export again once the session has ended.")


def _file_for(out: Path, person: str, path: Path, ending: str, written: Sequence[Path]) -> Path:
    """Return the recording's place in the person's folder. Namesakes from different folders are numbered."""
    target = out / safe_file_name(person) / f"{path.stem}.{ending}"
    return target.with_stem(f"{path.stem}-{len(written) + 1}") if target in written else target
