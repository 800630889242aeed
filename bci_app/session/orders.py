"""What other threads send the engine. It acts on these itself, and passes any `Input` on to the activity."""

from dataclasses import dataclass

from bci_app.activities.inputs import Input


@dataclass(frozen=True)
class TogglePause:
    pass


@dataclass(frozen=True)
class Stop:
    pass


@dataclass(frozen=True)
class ScreenState:
    is_hidden: bool = False
    has_sound: bool = False


@dataclass(frozen=True)
class Painted:
    """So many more marks were on the screen at this time."""

    marks: int
    time: float


Order = TogglePause | Stop | ScreenState | Painted | Input
