"""The settings of a recording of rest."""

from typing import Annotated

from pydantic import Field

from bci_app.activities.settings import ActivitySettings, Option
from bci_app.core.errors import UserError
from bci_app.recordings.header import Header

REST_SECONDS = 180.0
"""Enough for seven or eight false commands at the default setting."""


class Rest(ActivitySettings):
    name = "rest"
    about = "Three minutes of rest, which show how many false commands to expect"
    publishes, folder = False, "rest"

    seconds: Annotated[float, Field(ge=0), Option("Stop after so long.", "S")] = REST_SECONDS

    @classmethod
    def for_replay(cls, header: Header) -> ActivitySettings:
        raise UserError(
            "This recording is rest, and has nothing to replay. `bci control M.json --recording FILE` lists the "
            "commands that it would give."
        )
