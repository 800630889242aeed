"""Renaming, exporting and deleting a person's folder."""

import os
import shutil
import time
import uuid
import zipfile
from collections.abc import Iterator
from pathlib import Path

from bci_app.core.errors import UserError, describe, listing
from bci_app.core.files import MEGABYTE, check_writable, move_into_place
from bci_app.core.progress import Progress, ignore
from bci_app.core.text import counted
from bci_app.recordings.people import ANONYMOUS
from bci_app.subjects import file_index, names
from bci_app.subjects.folder import Subject, subjects
from bci_app.subjects.names import Names, folded
from bci_app.subjects.summaries import session_summary

PRIVACY = "It holds their private sentences and their EEG, unencrypted: whoever can open it can read them."
STILL_KEPT = "Recordings and transcripts keep what was said, and recordings what had been learnt by then."
RECORDING_SECONDS = 10
"""An unfinished recording that has grown so lately is under way. The recorder syncs twice a second."""


def check_known(subject: Subject) -> None:
    if subject.exists():
        return
    if (now := names.current_name(subject.name)) != subject.name:
        raise UserError(f"{subject.name} is now called {now}. Use that name.")
    known = listing(each.name for each in subjects())
    raise UserError(f"Nobody here is called '{subject.name}' (known people: {known}). Check the name.")


def rename(subject: Subject, name: str) -> Subject:
    """Move the folder to the new name, and keep the old one as a former name. No recording or model is rewritten."""
    renamed = Subject(" ".join(name.split()))
    if renamed == subject:
        return subject
    _refuse_a_taken_name(subject, renamed)
    _refuse_during_a_session(subject)
    before = names.names_in(subject.folder)
    # Sessions that name nobody do not become this person's.
    former = [old for old in (*before.former, before.now) if old not in (renamed.name, ANONYMOUS)]
    names.write_names(subject.folder, Names(renamed.name, former))
    try:
        subject.folder.rename(renamed.folder)
    except OSError as error:
        names.write_names(subject.folder, before)
        raise UserError(f"{subject.name} keeps the name, since the folder cannot move: {describe(error)}") from error
    return renamed


def _refuse_a_taken_name(subject: Subject, renamed: Subject) -> None:
    """Capitals count for nothing, since macOS and Windows ignore them in the names of folders."""
    if folded(renamed.name) == ANONYMOUS:
        raise UserError(f"'{ANONYMOUS}' stands for sessions that name nobody. Choose another name.")
    for folder in subject.folder.parent.iterdir():
        if folder.exists() and folder.samefile(subject.folder):
            continue
        other = names.names_in(folder)
        if folded(renamed.name) == folded(other.now) or folded(renamed.folder.name) == folded(folder.name):
            raise UserError(f"That name is too like that of {other.now}, who is here already. Choose another.")
        if folded(renamed.name) in map(folded, other.former):
            raise UserError(f"{other.now} had that name, and their recordings still do. Choose another.")


def _refuse_during_a_session(subject: Subject) -> None:
    for path in subject.folder.glob("*/*.xdf"):
        if path.exists() and abs(time.time() - path.stat().st_mtime) < RECORDING_SECONDS and not session_summary(path):
            raise UserError(f"A session of {subject.name} is being recorded. Wait for its end, and try again.")


def export(subject: Subject, out: Path, *, overwrite: bool = False, progress: Progress = ignore) -> None:
    """Write the whole folder as one zip file, which appears only once it is complete."""
    if out.suffix.lower() != ".zip":
        raise UserError(f"{out} would be a zip file. End the name in .zip.")
    if out.resolve().is_relative_to(subject.folder.resolve()):
        raise UserError(
            f"{out} lies in the folder that is exported, and would be deleted with it. Choose another place."
        )
    check_writable(out, overwrite=overwrite)
    _refuse_during_a_session(subject)
    files, draft = list(_files_in(subject.folder)), out.with_name(f".{uuid.uuid4().hex}.part")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                _pack(files, subject.folder.parent, archive, progress)
            file.flush()
            os.fsync(file.fileno())  # The folder may be deleted next.
        check_writable(out, overwrite=overwrite)
        move_into_place(draft, out)
    except OSError as error:
        raise UserError(f"{out} was not written: {describe(error)}") from error
    finally:
        draft.unlink(missing_ok=True)


def _pack(files: list[Path], root: Path, archive: zipfile.ZipFile, progress: Progress) -> None:
    done, total = 0, sum(path.stat().st_size for path in files)
    for path in files:
        member = zipfile.ZipInfo.from_file(path, path.relative_to(root), strict_timestamps=False)
        member.compress_type = zipfile.ZIP_DEFLATED
        with path.open("rb") as source, archive.open(member, "w") as target:
            while piece := source.read(MEGABYTE):
                done += target.write(piece)
                progress(done / max(total, done))


def _files_in(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield the files, also through links, as where `sessions` lies on another disk. Only bci's scraps are left out."""
    above = (*above, folder.resolve())
    for path in sorted(folder.iterdir()):
        if not path.is_dir():
            if not (path.name.startswith(".") and path.suffix in (".lock", ".part")):
                yield path
        elif path.name != file_index.FOLDER and path.resolve() not in above:
            yield from _files_in(path, above)


def what_deleting_takes(subject: Subject) -> str:
    """Return the question to ask first. Refuse while a session is being recorded."""
    _refuse_during_a_session(subject)
    return (
        f"Delete {subject.name}, with {counted(len(subject.every_session()), 'session')}, their phrases, all that they "
        "have said, and all that the computer has learnt of them?"
    )


def erase(subject: Subject) -> None:
    """Delete the folder for good. Its name goes last, so that a person whose files remain is still listed."""
    _refuse_during_a_session(subject)
    if subject.folder.is_symlink():
        raise UserError(f"{subject.folder} is a link to {subject.folder.resolve()}. Delete both yourself.")
    try:
        for path in sorted(subject.folder.iterdir(), key=lambda path: path.name == names.FILE_NAME):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
        subject.folder.rmdir()
    except OSError as error:
        raise UserError(f"Only a part of {subject.name}'s files is deleted: {describe(error)}") from error
