"""What the user says about a file that it may not say for itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bci_app.core.classes import HANDS, Classes
from bci_app.core.errors import UserError
from bci_app.cues.names import CueNames


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say for itself."""

    left: str | None = None
    right: str | None = None
    rate: float | None = None
    labels: Path | None = None
    """A file with the class of each cue whose event does not tell it."""
    stream: str | None = None
    """Which signal stream of an XDF file."""
    cue_at: float | None = None
    """Seconds from the start of a .mat trial to its cue."""
    keep_rejected: bool = False
    """Use trials marked 1023, if they ran their full length."""
    classes: Classes = ()
    """Without any: a session's own, else left and right."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The event of each class that has not its usual one."""
    names: tuple[str, ...] = ()
    """The channels' names, in order; `-` and those beyond the list are dropped."""
    span: tuple[float, float] | None = None
    """The imagery, in seconds from the cue."""
    marker_column: str | None = None
    """The column, channel or marker stream that holds the cues, by name or number."""
    remembered: frozenset[str] = frozenset()
    """Which of `rate`, `names` and `codes` come from a model, and so yield to what a file says."""

    @property
    def cue_names(self) -> CueNames:
        named = self.named_events
        return CueNames(tuple(dict.fromkeys([*(self.classes or HANDS), *named])), named)

    def overrules(self, rate: float) -> bool:
        """Return whether the user's own --rate takes the place of this rate of a file's."""
        return bool(self.rate) and self.rate != rate and "rate" not in self.remembered

    @property
    def named_events(self) -> dict[str, str]:
        """Return each class's event as --left, --right and --classes name it."""
        hands = {name: code for name, code in zip(HANDS, (self.left, self.right), strict=True) if code is not None}
        return hands | dict(self.codes)


def parse_span(text: str | Sequence[float] | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        start, end = map(float, text.split(",") if isinstance(text, str) else text)
    except ValueError:
        start = end = 0.0
    if not -60 <= start <= end - 0.5 <= 120:
        raise UserError(f"--span is '{text}'. Give START,END in seconds from the cue, at least 0.5 apart, as in 2,6.")
    return start, end
