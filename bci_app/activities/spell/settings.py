"""The settings of a session of spelling."""

from typing import Annotated, Any

from pydantic import Field, PositiveInt

from bci_app.activities.conversing.settings import ConversationSettings
from bci_app.activities.settings import Option
from bci_app.core.errors import listing
from bci_app.core.settings import AnyCase
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.legacy_language import FirstLanguageModel, SecondLanguageModel
from bci_app.decisions.options import LANGUAGES
from bci_app.decisions.words.added import added_word_counts

_LANGUAGE = Option(f"One of {listing(sorted(LANGUAGES), 30)}, or one that you have added.", "CODE", is_personal=True)


class Spelling(ConversationSettings):
    name = "spell"
    title = "Spell"
    about = "Write, letter by letter"

    language: Annotated[str, AnyCase, _LANGUAGE] = "en"
    phrases: tuple[str, ...] = ()
    own_sentences: tuple[str, ...] = ()
    """`OwnWords.snapshot` as the session began, so that later learning does not change its replay."""
    word_counts: dict[str, PositiveInt] | None = None
    """Those of a language that the user has added; empty for a shipped one. None looks them up."""
    simulated_text: str = Field(default="hello.", exclude=True)
    """What the simulated person spells."""

    @property
    def own_language(self) -> str:
        """Under earlier rules the screen was English, and ran from the left."""
        return self.language if self.rules >= 3 else "en"

    def language_model(self) -> LanguageModel:
        """Return a new model, by the session's rules, of its language, phrases and own sentences."""
        if self.rules < 3:
            return (FirstLanguageModel if self.rules == 1 else SecondLanguageModel)(self.language, self.phrases)
        own, counts = self.own_sentences, self._word_counts()
        return LanguageModel(self.language, self.phrases, own_sentences=own, word_counts=counts)

    def for_header(self) -> dict[str, Any]:
        """Return the header's keys, with an added language's words, so that the session replays without its file."""
        return ConversationSettings.for_header(self.model_copy(update={"word_counts": self._word_counts()}))

    def _word_counts(self) -> dict[str, int]:
        return added_word_counts(self.language) if self.word_counts is None else self.word_counts
