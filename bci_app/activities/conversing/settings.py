"""The settings that answering and spelling share."""

from typing import Annotated, Literal

from pydantic import Field

from bci_app.activities.settings import ActivitySettings, Needs, Option
from bci_app.decisions.options import CHECKS
from bci_app.recordings.header import Header


class ConversationSettings(ActivitySettings):
    needs, speaks = Needs.CHOICE_MODEL, True

    rules: Literal[1, 2, 3] = 3
    """The version of the rules by which trials become answers and text. `decisions/legacy.py` has versions 1 and 2."""
    checks: Annotated[int, Field(ge=0, le=20), Option("Questions with a known answer, to begin with.", "N")] = CHECKS

    @classmethod
    def for_replay(cls, header: Header) -> ActivitySettings:
        """Return the recording's settings. Those of version 1 do not name their rules."""
        return super().for_replay(header).model_copy(update={"rules": header.activity.get("rules", 1)})
