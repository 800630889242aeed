"""The settings of free control."""

from typing import Annotated

from pydantic import Field

from bci_app.activities.settings import ActivitySettings, Needs, Option
from bci_app.decoders.catalogue import FEWEST_FALSE, MOST_FALSE

_FALSE_RATE = Option(
    "False commands a minute of rest; sets the threshold.", "N", label="False commands a minute", unset="as trained"
)


class Control(ActivitySettings):
    name = "control"
    title = "Control"
    about = "Send commands to another program"
    needs = Needs.CONTROL_MODEL

    false_rate: Annotated[float | None, Field(ge=FEWEST_FALSE, le=MOST_FALSE), _FALSE_RATE] = None

    @property
    def file_label(self) -> str:
        return Control.name
