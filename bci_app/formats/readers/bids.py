"""The files beside a BIDS recording, which hold its events and its channels' states.

mne-bids refuses a whole recording for a hyphen in its task or a channel in another case, so they are read here.
"""

import contextlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.core.tables import column_name, named_rows
from bci_app.core.text import read_text
from bci_app.cues.events import Event
from bci_app.formats.options import ReadOptions

if TYPE_CHECKING:  # Opening a session of bci's imports this module, and needs no MNE.
    import mne

SIZE_LIMIT = 64 * MEGABYTE
MISSING = ("", "n/a", "nan")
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

    def describe(self, info: "mne.Info") -> None:
        """Add the mains frequency, and each channel's status and type, matched by name in any order and case."""
        names = {name.casefold(): name for name in info["ch_names"]}
        for row in _rows(self.channels, "name").values() if self.channels else ():
            name = names.get(row.get("name", "").casefold())
            if name and row.get("status", "").lower() == "bad" and name not in info["bads"]:
                info["bads"].append(name)
            if name and (kind := _CHANNEL_TYPES.get(row.get("type", "").lower())):
                info.set_channel_types({name: kind}, on_unit_change="ignore")
        with contextlib.suppress(ValueError, TypeError, KeyError):
            if self.about:
                about = json.loads(read_text(self.about, kind="BIDS description", limit=SIZE_LIMIT))
                if 0 < (mains := float(about["PowerLineFrequency"])) < math.inf:
                    info["line_freq"] = mains

    def has_column(self, name: str | None) -> bool:
        rows = _rows(self.events, "onset") if name and self.events else {}
        return column_name(name or "") in next(iter(rows.values()), {})

    def read_events(self, rate: float, options: ReadOptions) -> list[Event]:
        """Return the events in events.tsv.

        A row's label is from the user's column; else its `trial_type`, unless only a tag or its `value` is a cue.
        """
        assert self.events
        events, names = [], options.cue_names
        columns = [column_name(options.marker_column)] if options.marker_column else ["trial_type", "value"]
        for line, row in _rows(self.events, "onset").items():
            cells = [row[column] for column in columns if row.get(column, "").lower() not in MISSING]
            if cells and row.get("onset", "").lower() not in MISSING:
                label = names.best_label([cells[0], *cells[0].split("/"), *cells[1:]]) or cells[0]
                onset, duration = (self._seconds(row.get(column, ""), line) for column in ("onset", "duration"))
                events.append(Event(round(onset * rate), label, round(duration * rate)))
        return events

    def _seconds(self, cell: str, line: int) -> float:
        with contextlib.suppress(ValueError):
            if math.isfinite(seconds := 0.0 if cell.lower() in MISSING else float(cell.replace(",", "."))):
                return seconds
        raise UserError(f"Row {line} of {self.events} has '{cell[:40]}' where seconds belong. Correct it.")


def describing_files(recording: Path) -> list[Path]:
    """Return the recording's sidecars and its data set's table of participants, as far as there are any."""
    return [path for path in (*vars(Sidecars.of(recording)).values(), _participants_table(recording)) if path]


def _participants_table(recording: Path) -> Path | None:
    tables = (folder / "participants.tsv" for folder in recording.absolute().parents[:4])
    return next(filter(Path.is_file, tables), None) if recording.name.startswith("sub-") else None


def participants_group(recording: Path) -> str | None:
    """Return the group that a data set's participants.tsv gives the recording's person, if it does."""
    participant, table = recording.name.partition("_")[0], _participants_table(recording)
    rows = {}
    with contextlib.suppress(UserError):  # Nobody's score should be lost for want of their group.
        rows = _rows(table, "participant_id") if table else {}
    groups = (row.get("group", "") for row in rows.values() if row["participant_id"] == participant)
    return next((group for group in groups if group.lower() not in MISSING), None)


def _find(recording: Path, ending: str) -> Path | None:
    """Return the sidecar beside a recording, or else one that it inherits: nearby, with entities among its own."""
    stem = recording.name.split(".")[0]
    if not stem.lower().endswith("_eeg"):
        return None
    entities = set(stem.split("_")[:-1])
    # The folders of the data type, the session, the subject and the data set.
    for folder in recording.absolute().parents[:4]:
        sidecars = [path for path in folder.glob("*_*") if path.name.lower().endswith(f"_{ending}")]
        fitting = [path for path in sidecars if set(path.name.split("_")[:-1]) <= entities]
        if fitting:
            return max(fitting, key=lambda path: len(path.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def _rows(path: Path, column: str) -> dict[int, dict[str, str]]:
    """Return the rows, by their lines' numbers, of a table that must have this column."""
    if (rows := named_rows(read_text(path, kind="BIDS table", limit=SIZE_LIMIT), [column])) is None:
        raise UserError(f"{path} has no column '{column}', which BIDS requires. Name its columns in its first row.")
    return rows
