"""An event in a recording."""

from typing import NamedTuple


class Event(NamedTuple):
    sample: int
    label: str
    duration: int = 0
