"""The amplifier and the outputs that were used last, so that a communicator can start with no questions."""

from pathlib import Path

from bci_app.core.files import write_atomically
from bci_app.core.settings import Settings, Version
from bci_app.subjects.folder import Subject, data_folder

FILE_NAME = "last-setup.json"


class Amplifier(Settings):
    device: str
    connection: dict[str, str]
    """The fields of a profile's `Connection` that were given, and the channels' `names`."""


class Setup(Settings):
    format_version: Version = 1
    amplifier: Amplifier | None = None
    """The last real one."""
    rehearsed: bool = False
    """Whether a stand-in, such as the simulated person, has been used since."""
    outputs: dict[str, str] | None = None
    """Those of the person's last communicator, if they have had one."""


def last_setup(subject: Subject) -> Setup:
    """Return the person's. If they have had no session, it is that of the device which was connected last."""
    path = subject.folder / FILE_NAME
    return _read(path if path.exists() else data_folder() / FILE_NAME)


def remember(subject: Subject | None, amplifier: Amplifier | None, outputs: dict[str, str] | None = None) -> None:
    """Keep what a person's session uses; or, with no person, what has been connected. No amplifier means a stand-in.

    Only a communicator gives `outputs`, since a game's must not take the place of the bell.
    """
    path = (subject.folder if subject else data_folder()) / FILE_NAME
    earlier = _read(path)
    if amplifier and amplifier.device.lower().endswith(".toml"):  # The next start may be in another folder.
        amplifier = amplifier.model_copy(update={"device": str(Path(amplifier.device).absolute())})
    setup = Setup(
        amplifier=amplifier or earlier.amplifier,
        rehearsed=amplifier is None,
        outputs=earlier.outputs if outputs is None else outputs,
    )
    if setup != earlier:
        write_atomically(path, f"{setup.model_dump_json(indent=2)}\n".encode())


def _read(path: Path) -> Setup:
    """Return an empty one for a file that is missing or damaged. The carer is then asked for the amplifier."""
    try:
        return Setup.model_validate_json(path.read_bytes())
    except (OSError, ValueError):
        return Setup()
