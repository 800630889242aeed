"""The settings of a session of questions."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BeforeValidator, Field

from bci_app.activities.ask.typed_questions import split_options
from bci_app.activities.conversing.settings import ConversationSettings
from bci_app.activities.settings import ActivitySettings, Option
from bci_app.core.settings import AnyCase
from bci_app.decisions.options import CONFIDENCE, YES_NO, Limits, checked_options
from bci_app.recordings.header import Header


def _options(given: str | Iterable[str]) -> tuple[str, ...]:
    return checked_options(split_options(given) if isinstance(given, str) else given)


class Asking(ConversationSettings):
    name = "ask"
    title = "Answer"
    about = "Yes or no, or pick from a list"
    takes_questions = True

    options: Annotated[tuple[str, ...], BeforeValidator(_options), Option("What the person can answer.", "A,B,...")] = (
        YES_NO
    )
    confidence: Annotated[float, Field(ge=0.6, le=0.9999), Option("How sure an answer must be.", "P")] = CONFIDENCE
    most_trials: Annotated[
        int | None, Field(ge=1, le=100), Option("Then there is no answer: 7, or more for a list.", "N")
    ] = None

    language: Annotated[str, AnyCase, Option("That of the screen and the voice.", "CODE", is_personal=True)] = ""

    questions: tuple[str, ...] | None = Field(default=None, exclude=True)
    """Those to put before the session ends. With None it waits for the carer's."""
    has_fixed_sides: bool = Field(default=False, exclude=True)
    """For taking answers from a recording that was no session of questions."""
    judged_by: Limits | None = Field(default=None, exclude=True)
    """For taking answers from a session of questions under other limits than its own."""

    @classmethod
    def for_replay(cls, header: Header) -> ActivitySettings:
        return super().for_replay(header).model_copy(update={"questions": ()})
