"""Reading any supported file into a `Recording`."""

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE, check_readable, expanded
from bci_app.recordings.cues import code_of
from bci_app.recordings.recording import ReadOptions, Recording
from bci_app.recordings.trials import classes_in, find_trials, lift_rejections, no_cues_advice, own_classes, recode_cues
from bci_app.signals import units

SIZE_LIMIT = 4096 * MEGABYTE

# Each is a module here, with `read(path, options) -> Recording`.
_READERS = {
    **dict.fromkeys([".xdf", ".xdfz", ".xdf.gz"], "xdf"),
    **dict.fromkeys([".gdf", ".edf", ".bdf", ".vhdr", ".set", ".fif", ".fif.gz"], "through_mne"),
    **dict.fromkeys([".csv", ".tsv", ".txt"], "text"),
    ".dat": "bci2000",
    ".mat": "matlab",
}


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    path, options = Path(path), options or ReadOptions()
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        path = path.with_suffix(".vhdr")
    check_readable(path, kind="recording", limit=SIZE_LIMIT)
    if options.rate is not None and not 0 < options.rate < 1e6:
        raise UserError(f"--rate is {options.rate:g}. Give the sampling rate in Hz, as in --rate 250.")
    reader = _reader_of(path)
    if reader is None:
        raise UserError(f"{path} is not in a format that bci reads. Use a file ending in {listing(_READERS)}.")
    read = import_module(f"{__name__}.{reader}").read
    try:
        recording: Recording = read(path, options)
    except (UserError, PermissionError):
        raise
    except Exception as error:  # The libraries meet a damaged file with exceptions of every kind.
        raise UserError(
            f"{path} cannot be read ({str(error)[:200] or type(error).__name__}). "
            "It is damaged, incomplete, or not what its ending says; try another copy."
        ) from error
    if not recording.signal.size or not recording.rate > 0:
        raise UserError(f"{path} holds no samples. Use another recording.")
    _interpret(recording, options)
    return recording


def recordings_in(paths: Sequence[str | Path]) -> list[Path]:
    """The files themselves, and the recordings inside any folders, each once."""
    files: list[Path] = []
    for path in expanded(paths):
        inside = [file for file in sorted(path.rglob("*")) if _is_recording(file)] if path.is_dir() else [path]
        if not inside:
            raise UserError(f"The folder {path} holds no recordings. Name another, or the files themselves.")
        files += inside
    return list({file.resolve(): file for file in files}.values())


def _reader_of(path: Path) -> str | None:
    return next((reader for end, reader in _READERS.items() if path.name.lower().endswith(end)), None)


def _is_recording(path: Path) -> bool:
    """Not a report's numbers, nor the tables that describe a BIDS data set."""
    companion = path.suffix == ".csv" and path.with_suffix(".html").exists()
    sidecar = re.search(r"(^participants|_events|_channels|_scans|_electrodes)\.tsv$|^\.|^readme", path.name.lower())
    return path.is_file() and _reader_of(path) is not None and not companion and not sidecar


def _interpret(recording: Recording, options: ReadOptions) -> None:
    if options.rate and abs(options.rate / recording.rate - 1) > 1e-3:
        recording.notes.append(f"it states its own rate, {recording.rate:g} Hz, so --rate is not used.")
    if not recording.session and (factor := units.correction(recording.signal, recording.rate)) != 1:
        recording.signal *= factor
        recording.notes.append(units.correction_note(factor))
    inside = [event for event in recording.events if 0 <= event.sample <= len(recording.signal)]
    recording.events = sorted(inside, key=lambda event: event.sample)
    if options.labels:
        from bci_app.recordings.readers.labels import apply_labels

        apply_labels(recording, options.labels)
    recording.classes = options.classes or own_classes(recording)
    if re.fullmatch(r"S\d{3}R(05|06|09|10|13|14)", recording.path.stem):
        _name_physionets_fists_and_feet(recording, options)
    recode_cues(recording, options)
    if options.keep_rejected:
        lift_rejections(recording)
    recording.trials = find_trials(recording)
    if not recording.trials or (
        not recording.session
        and classes_in(recording).keys() - recording.classes
        and len({t.label for t in recording.trials}) < len(recording.classes)
    ):
        recording.notes.append(no_cues_advice(recording))
    elif unknown := sum(code_of(event.label) == 783 for event in recording.events):
        recording.notes.append(f"{unknown} cues of unknown class (783) are left out; --labels FILE names them.")


def _name_physionets_fists_and_feet(recording: Recording, options: ReadOptions) -> None:
    meanings = {"T1": "hands", "T2": "feet"}
    if options.classes and not options.named_events:
        recording.events = [event._replace(label=meanings.get(event.label, event.label)) for event in recording.events]
    elif not options.classes:
        recording.notes.append(
            "in this PhysioNet run T1 and T2 mean both fists and both feet; use --classes hands,feet."
        )
