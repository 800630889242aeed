"""Reading any supported file into a `Recording`."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE, check_fetched, check_readable
from bci_app.formats.completion import complete
from bci_app.formats.folders import READERS, further_parts, reader_of
from bci_app.formats.options import ReadOptions
from bci_app.recordings.recording import Recording

SIZE_LIMIT = 4096 * MEGABYTE


def is_mne_object(item: object) -> bool:
    """Return whether it is MNE's Raw or Epochs. Whoever has one has imported MNE, so this need not."""
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(item, mne.io.BaseRaw | mne.BaseEpochs)


def from_mne(data: Any, options: ReadOptions) -> Recording:
    """Return a recording from MNE's Raw or Epochs."""
    from bci_app.formats.readers.through_mne import from_object

    recording = from_object(data, options)
    complete(recording, options)
    return recording


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    path, options = Path(path), options or ReadOptions()
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        path = path.with_suffix(".vhdr")
    check_readable(path, kind="recording", limit=SIZE_LIMIT)
    for part in further_parts(path):
        check_fetched(part)
    if options.rate is not None and not 0 < options.rate < 1e6:
        raise UserError(f"--rate is {options.rate:g}. Give the sampling rate in Hz, as in --rate 250.")
    reader = reader_of(path)
    if reader is None:
        raise UserError(f"{path} is not in a format that bci reads. Use a file ending in {listing(READERS)}.")
    read = import_module(f"{__package__}.readers.{reader}").read
    try:
        recording: Recording = read(path, options)
    except (UserError, PermissionError):
        raise
    except MemoryError:
        raise UserError(f"{path} does not fit in memory. Close other programs, or split it.") from None
    except Exception as error:  # The libraries meet a damaged file with exceptions of every kind.
        raise UserError(
            f"{path} cannot be read ({str(error)[:200] or type(error).__name__}). "
            "It is damaged, incomplete, or not what its ending says; try another copy."
        ) from error
    if not recording.signal.size or not recording.rate > 0:
        raise UserError(f"{path} holds no samples. Use another recording.")
    complete(recording, options)
    return recording
