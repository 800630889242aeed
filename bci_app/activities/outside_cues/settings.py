"""The settings of a session that another program cues."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from bci_app.activities.cued.settings import Cued
from bci_app.activities.settings import Option
from bci_app.core.errors import UserError


def _checked_source(markers: str) -> str:
    if not re.fullmatch(r"(lsl|channel):.+", markers, re.IGNORECASE):
        raise UserError(
            f"--markers is '{markers}'. Give lsl:NAME for a marker stream, or channel:NAME for a channel of the "
            "device itself."
        )
    return markers


class OutsideCues(Cued):
    name = "outside-cues"
    title = ""

    markers: Annotated[
        str,
        AfterValidator(_checked_source),
        Option("Take the cues from a marker stream, or a channel of the device.", "lsl:NAME|channel:NAME"),
    ]
    marker_column: Annotated[str | None, Option("The marker stream's channel of cues.", "NAME|N")] = None
    codes: dict[str, str] = Field(default_factory=dict)
    """The marker of each class that has not the usual one."""

    @property
    def marker_source(self) -> str:
        return self.markers
