"""The files beside a BIDS recording, which hold its events and its channels' states.

mne-bids refuses a whole recording for a hyphen in its task or a channel in another case, so they are read here.
"""

import contextlib
import csv
import json
from dataclasses import dataclass
from pathlib import Path

import mne

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.core.text import read_text
from bci_app.cues.events import Event
from bci_app.formats.options import ReadOptions

SIZE_LIMIT = 64 * MEGABYTE
MISSING = ("", "n/a")
_CHANNEL_TYPES = {"eog": "eog", "heog": "eog", "veog": "eog", "emg": "emg", "ecg": "ecg", "trig": "stim"}
_CHANNEL_TYPES |= dict.fromkeys(["misc", "resp", "gsr", "temp", "ppg", "audio", "eyegaze", "pupil"], "misc")


@dataclass(frozen=True)
class Sidecars:
    """Each is None if the recording has none."""

    events: Path | None
    channels: Path | None
    about: Path | None

    @classmethod
    def of(cls, recording: Path) -> "Sidecars":
        return cls(*(_find(recording, ending) for ending in ("events.tsv", "channels.tsv", "eeg.json")))

    def describe(self, info: mne.Info) -> None:
        """Add the mains frequency, and each channel's status and type, matched by name in any order and case."""
        names = {name.casefold(): name for name in info["ch_names"]}
        for row in _rows(self.channels) if self.channels else ():
            name = names.get(row.get("name", "").casefold())
            if name and row.get("status", "").lower() == "bad" and name not in info["bads"]:
                info["bads"].append(name)
            if name and (kind := _CHANNEL_TYPES.get(row.get("type", "").lower())):
                info.set_channel_types({name: kind}, on_unit_change="ignore")
        with contextlib.suppress(ValueError, TypeError, KeyError):
            if self.about:
                about = json.loads(read_text(self.about, kind="BIDS description", limit=SIZE_LIMIT))
                info["line_freq"] = float(about["PowerLineFrequency"])

    def has_column(self, name: str | None) -> bool:
        return bool(name and self.events and any(name.casefold() in row for row in _rows(self.events)[:1]))

    def read_events(self, rate: float, options: ReadOptions) -> list[Event]:
        """Return the events in events.tsv.

        A row's label is from the user's column; else its `trial_type`, unless only a tag or its `value` is a cue.
        """
        assert self.events
        events, names = [], options.cue_names
        columns = [options.marker_column.casefold()] if options.marker_column else ["trial_type", "value"]
        for line, row in enumerate(_rows(self.events), start=2):
            cells = [row[column] for column in columns if row.get(column, "").lower() not in MISSING]
            if cells and row.get("onset", "").lower() not in MISSING:
                label = names.best_label([cells[0], *cells[0].split("/"), *cells[1:]]) or cells[0]
                onset, duration = (self._seconds(row.get(column, ""), line) for column in ("onset", "duration"))
                events.append(Event(round(onset * rate), label, round(duration * rate)))
        return events

    def _seconds(self, cell: str, line: int) -> float:
        try:
            return 0.0 if cell.lower() in (*MISSING, "nan") else float(cell.replace(",", "."))
        except ValueError:
            raise UserError(
                f"Row {line} of {self.events} has '{cell[:40]}' where seconds belong. Correct it."
            ) from None


def describing_files(recording: Path) -> list[Path]:
    """Return the recording's sidecars and its data set's table of participants, as far as there are any."""
    return [path for path in (*vars(Sidecars.of(recording)).values(), _participants_table(recording)) if path]


def _participants_table(recording: Path) -> Path | None:
    tables = (folder / "participants.tsv" for folder in recording.absolute().parents[:4])
    return next(filter(Path.is_file, tables), None) if recording.name.startswith("sub-") else None


def participants_group(recording: Path) -> str | None:
    """Return the group that a data set's participants.tsv gives the recording's person, if it does."""
    participant, table = recording.name.partition("_")[0], _participants_table(recording)
    groups = (
        row.get("group", "") for row in (_rows(table) if table else ()) if row.get("participant_id") == participant
    )
    return next((group for group in groups if group.lower() not in MISSING), None)


def _find(recording: Path, ending: str) -> Path | None:
    """Return the sidecar beside a recording, or else one that it inherits: nearby, with entities among its own."""
    stem = recording.name.split(".")[0]
    if not stem.lower().endswith("_eeg"):
        return None
    entities = set(stem.split("_")[:-1])
    # The folders of the data type, the session, the subject and the data set.
    for folder in recording.absolute().parents[:4]:
        fitting = [path for path in folder.glob(f"*_{ending}") if set(path.name.split("_")[:-1]) <= entities]
        if fitting:
            return max(fitting, key=lambda path: len(path.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def _rows(path: Path) -> list[dict[str, str]]:
    lines = [line for line in read_text(path, kind="BIDS table", limit=SIZE_LIMIT).split("\n") if line.strip()]
    header, *rows = list(csv.reader(lines, delimiter="\t")) or [[]]
    columns = [name.strip().casefold() for name in header]
    return [dict(zip(columns, map(str.strip, row), strict=False)) for row in rows]
