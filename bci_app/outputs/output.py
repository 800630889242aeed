"""What an output is."""

from collections.abc import Sequence

STALE_SECONDS = 1.0
"""A command that could not be sent for so long is dropped: a robot must not act on it later."""


class Output:
    """Made before the session, so that a mistake is refused at once. A method that fails raises OSError."""

    name: str

    def command(self, name: str) -> None:
        """A class was decided."""

    def release(self) -> None:
        """The last command's evidence has fallen back."""

    def value(self, distance: Sequence[float]) -> None:
        """The newest D, one value or one for each class."""

    def rest(self) -> None:
        """Nothing more may come for a long time, so whatever the receiver is doing must stop."""
        self.release()

    def heartbeat(self) -> None:
        """Called four times a second for as long as bci runs."""

    def close(self) -> None:
        """Let go of everything."""
