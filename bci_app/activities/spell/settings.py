"""The settings of a session of spelling."""

from typing import Annotated

from pydantic import Field

from bci_app.activities.conversing.settings import ConversationSettings
from bci_app.activities.settings import Option
from bci_app.core.errors import listing
from bci_app.core.settings import AnyCase
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.legacy import FIRST_RULES
from bci_app.decisions.options import LANGUAGES

_LANGUAGE = Option(f"One of {listing(sorted(LANGUAGES), 20)}.", "CODE", "Language", tuple(LANGUAGES.items()))


class Spelling(ConversationSettings):
    name = "spell"
    title = "Spell"
    about = "Write, letter by letter"

    language: Annotated[str, AnyCase, _LANGUAGE] = "en"
    phrases: tuple[str, ...] = ()
    own_sentences: tuple[str, ...] = ()
    """`OwnWords.snapshot` as the session began, so that later learning does not change its replay."""
    simulated_text: str = Field(default="hello.", exclude=True)
    """What the simulated person spells."""

    def language_model(self) -> LanguageModel:
        """Return a new model, by the session's rules, of its language, phrases and own sentences."""
        return (FIRST_RULES.language if self.rules == 1 else LanguageModel)(self.language, self.phrases)
