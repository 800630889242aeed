"""The speller within the communicator. Its pause leads out of it, and it remembers which steps led to its text."""

from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Label, Question, labels_of
from bci_app.decisions.speller import LEAST_DELETE_CHANCE, STOPPING_CHANCE, Kind, Speller


class MenuSpeller(Speller):
    """It serves for one sentence. It is `asleep` once the person has left it, or has stopped trying."""

    def __init__(self, chooser: Chooser, language: LanguageModel) -> None:
        super().__init__(chooser, language, is_trying=True)
        self.was_left = False
        self._labels_by_symbol: list[list[Label]] = []
        self._confirming_labels: list[Label] = []

    def resume(self) -> None:
        self.was_left, self._spoilt_in_a_row = False, 0
        self._open(self._page_prior(LEAST_DELETE_CHANCE), STOPPING_CHANCE)

    def labels(self) -> list[Label]:
        """Return the steps towards the symbols that still stand, and those of the last question whether to say them."""
        standing = self._labels_by_symbol[: len(self._earlier)]
        return [*(label for labels in standing for label in labels), *self._confirming_labels]

    def _commit(self, chosen: int) -> None:
        kind = self.row[chosen].kind
        self.was_left = kind is Kind.PAUSE
        if kind not in (Kind.PAUSE, Kind.DELETE):
            self._labels_by_symbol[len(self._earlier) :] = [labels_of(self._steps, chosen)]
        super()._commit(chosen)

    def _consider_saying(self, question: Question, evidence: Evidence) -> None:
        super()._consider_saying(question, evidence)
        self._confirming_labels = question.labels() if self.sentences else []
