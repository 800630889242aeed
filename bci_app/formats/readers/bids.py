"""A recording in a BIDS folder, whose events and channels' states are in the files beside it."""

import re
from pathlib import Path

import mne

from bci_app.cues.labels import canonical, class_of
from bci_app.formats.options import ReadOptions


def is_in_bids(path: Path) -> bool:
    return re.fullmatch(r"sub-[A-Za-z0-9]+_.*eeg", path.stem) is not None and path.absolute().parent.name == "eeg"


def read_raw(path: Path, options: ReadOptions, reader_options: dict[str, str]) -> mne.io.BaseRaw:
    """An event is known by its `trial_type`, unless only its `value` is a cue."""
    from mne_bids import get_bids_path_from_fname, read_raw_bids

    place = get_bids_path_from_fname(path.absolute(), check=False)
    if not place.find_matching_sidecar("events", ".tsv", on_error="ignore"):
        return read_raw_bids(place, reader_options)
    raw, values = read_raw_bids(place, reader_options, return_event_dict=True)
    named, own = {canonical(code) for code in options.named_events.values()}, set(raw.annotations.description)

    def label(kind: str) -> str:
        texts = (kind, *kind.split("/"), str(values.get(kind, "")))
        return next((t for t in texts if canonical(t) in named), None) or next(filter(class_of, texts), kind)

    if own:
        raw.annotations.rename({kind: label(kind) for kind in own})
    return raw
