"""The settings of the communicator."""

from typing import Annotated

from pydantic import Field

from bci_app.activities.settings import Option
from bci_app.activities.spell.settings import Spelling

SWITCHES = ("switch1", "switch2")
"""For another aid: the left side's movement, and the right's. With one switch, both give the first."""
USUAL_KEYS = "switch1=space,switch2=enter"
CALL, ALERT, TAKEN_BACK = "bci:call", "bci:alert", "bci:taken back"
"""The further commands that the outputs get. Their prefix tells them from the person's words."""


class Talking(Spelling):
    name = "talk"
    title = "Talk"
    about = "Wake it, call and talk, unaided"
    takes_questions = is_left_alone = True

    checks: int = Field(default=0, exclude=True)
    """Waking takes the place of the opening test questions."""
    groups: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """The phrases as they are shown and said, under the name of each group."""
    by_ear: Annotated[bool, Option("Read out the menu and the alphabet.", is_personal=True)] = False
    switches: Annotated[
        int, Field(ge=0, le=2), Option("Offer so many switches for another aid.", "N", is_personal=True)
    ] = 0
    learn: Annotated[bool, Option("Let the decoder learn from what the person has confirmed.")] = True

    simulated_text: str = Field(default="", exclude=True)
    """What the simulated person says. With none, it rests."""
    simulated_call: float | None = Field(default=None, exclude=True)
    """So many seconds after the start, the simulated person begins to try to call."""
