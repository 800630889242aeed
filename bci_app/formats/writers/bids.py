"""A recording as a run of a BIDS data set.

The data set's own description and table of participants are kept, and the person's group is added to that table. A name
that BIDS does not allow gets a short code, which keeps S-01 and S01 apart. The amplifier's maker is given as n/a.
"""

import contextlib
import csv
import hashlib
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path

import mne
from mne_bids import BIDSPath, get_entities_from_fname, write_raw_bids

from bci_app.core.classes import title
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, write_atomically
from bci_app.core.progress import Notify
from bci_app.core.text import inert, read_text
from bci_app.cues.labels import class_of, code_of
from bci_app.formats.writers.bids_layout import Batch, session_of, task_of
from bci_app.recordings.recording import Recording

_SOURCE = "SourceSignalSHA256"


def write_bids(
    raw: mne.io.RawArray,
    recording: Recording,
    root: Path,
    subject: str | None,
    overwrite: bool,
    notify: Notify,
    batch: Batch | None = None,
) -> Path:
    """Write the recording as the next run of its session. `overwrite` replaces only an export of the same signal.

    In a batch, such an export otherwise stays as it is, so that a study can be exported again as it grows.
    """
    if root.is_file() or (root.is_dir() and any(root.iterdir()) and not (root / "dataset_description.json").exists()):
        raise UserError(f"{root} exists and is not a BIDS data set. Name a new or empty folder.")
    named = re.match(r"sub-([A-Za-z0-9]+)_", recording.path.name)
    subject = subject or recording.subject or (named[1] if named else None)
    if not subject:
        notify("The recording names nobody, so it is filed under sub-01. --subject keeps people apart.")
    label, digest = _label(subject or "01", root), hashlib.sha256(recording.signal[::7].tobytes()).hexdigest()
    person, header = root / f"sub-{label}", recording.header
    earlier = next((path for path in sorted(person.rglob("*_eeg.vhdr")) if _sidecar(path).get(_SOURCE) == digest), None)
    if earlier and batch and not overwrite:
        return earlier
    place = get_entities_from_fname(earlier.name, on_error="ignore") if earlier else {}
    session = place["session"] if earlier else session_of(recording, person, batch)
    task = place.get("task") or task_of(recording)
    target = BIDSPath(label, session, task, run=1, datatype="eeg", suffix="eeg", extension=".vhdr", root=root)
    while target.fpath.exists() and not (overwrite and _sidecar(target.fpath).get(_SOURCE) == digest):
        target.update(run=int(target.run) + 1)
    texts = sorted(set(raw.annotations.description))
    numbers = {text: int(text) if re.fullmatch(r"[1-9]\d{0,4}", text) else 200_000 + i for i, text in enumerate(texts)}
    with _keeping_what_people_wrote(root, f"sub-{label}"):
        write_raw_bids(raw, target, event_id=numbers or None, format="BrainVision", allow_preload=True, overwrite=True)
    path = Path(target.fpath)
    # mne-bids names the maker after the file's format.
    about = {**_sidecar(path), "Manufacturer": "n/a", _SOURCE: digest}
    about |= {"ManufacturersModelName": recording.header.device} if recording.header else {}
    if header and header.sham:
        about["TaskDescription"] = "A yoked sham: the cues, feedback and triggers were another person's."
    write_atomically(path.with_suffix(".json"), json.dumps(about, indent=4).encode())
    if group := (batch.group if batch else header and (header.group or "sham" * bool(header.sham))):
        _set_group(root, f"sub-{label}", group)
    if texts:
        _explain_events(path.with_name(path.name.replace("_eeg.vhdr", "_events.tsv")), texts)
    return path


@contextlib.contextmanager
def _keeping_what_people_wrote(root: Path, participant: str) -> Iterator[None]:
    """Put back the files that all runs share, since mne-bids rewrites them and loses ages and descriptions."""
    shared = [path for path in (*root.glob("*"), *root.glob(f"{participant}/*.json")) if _is_description(path)]
    before = {path: path.read_bytes() for path in shared}
    try:
        yield
    finally:
        for path, content in before.items():
            write_atomically(path, _with_row(content, participant) if path.name == "participants.tsv" else content)


def _is_description(path: Path) -> bool:
    return path.is_file() and (path.suffix in (".json", ".tsv") or path.name.startswith("README"))


def _with_row(table: bytes, participant: str) -> bytes:
    """Return participants.tsv as it was, with a row of unknowns for a participant whom it lacks."""
    header, *rows = table.splitlines() or [b"participant_id"]
    if any(row.split(b"\t")[0].strip(b'" ') == participant.encode() for row in rows):
        return table
    newline = b"\r\n" if b"\r\n" in table else b"\n"
    return newline.join([header, *filter(None, rows), participant.encode() + b"\tn/a" * header.count(b"\t"), b""])


def _set_group(root: Path, participant: str, group: str) -> None:
    """Enter the person's group in participants.tsv, unless it has one for them."""
    table = root / "participants.tsv"
    header, *rows = (
        line.split("\t") for line in read_text(table, kind="BIDS table", limit=MEGABYTE).splitlines() if line
    )
    if "group" not in header:
        header, rows = [*header, "group"], [[*row, "n/a"] for row in rows]
    column = header.index("group")
    for row in rows:
        if row[0].strip('" ') == participant and row[column : column + 1] in (["n/a"], [""]):
            row[column] = str(inert(" ".join(group.split())))
    write_atomically(table, "".join("\t".join(row) + "\n" for row in [header, *rows]).encode(errors="replace"))
    about = {"group": {"Description": "The person's group in the study."}} | _sidecar(table)
    write_atomically(table.with_suffix(".json"), json.dumps(about, indent=4).encode())


def _label(subject: str, root: Path) -> str:
    """Return the subject's label in BIDS.

    BIDS allows letters and digits alone, and some disks ignore case. A digest keeps apart what those would merge.
    """
    plain = re.sub(r"[^A-Za-z0-9]", "", subject)
    others = {path.name.lower() for path in root.glob("sub-*") if path.name[4:] != plain}
    if plain == subject and f"sub-{plain.lower()}" not in others:
        return plain
    return f"{plain[:30]}x{hashlib.sha256(subject.encode(errors='replace')).hexdigest()[:8]}"


def _sidecar(path: Path) -> dict:
    beside = path.with_suffix(".json")
    return json.loads(beside.read_text("utf-8-sig")) if beside.exists() else {}


def _explain_events(path: Path, texts: list[str]) -> None:
    codes = {int(code): code.name.lower().replace("_", " ") for code in Code}
    meanings = {
        text: f"cue: {title(name).lower()}" if (name := class_of(text)) else codes.get(code_of(text) or 0, text)
        for text in texts
    }
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))
    kind, content = rows[0].index("trial_type"), io.StringIO()
    rows = [[*rows[0], "meaning"], *([*row, meanings.get(row[kind], "n/a")] for row in rows[1:])]
    csv.writer(content, delimiter="\t", lineterminator="\n").writerows(rows)
    write_atomically(path, content.getvalue().encode())
    about = _sidecar(path) | {"meaning": {"Description": "What the event is, in words."}}
    about["trial_type"] = {"Description": "The event; a number is a GDF event code.", "Levels": meanings}
    write_atomically(path.with_suffix(".json"), json.dumps(about, indent=4).encode())
