"""The pipeline of a session of questions or of spelling: samples and events in, answers and text out."""

from typing import Any, NamedTuple

import numpy as np

from bci_app.core.codes import Code
from bci_app.decisions.evidence import EvidencePipeline, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.options import CONFIDENCE, YES_NO, Asking, Spelling
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Answer, Question
from bci_app.decisions.speller import Speller
from bci_app.decoders.model import Model
from bci_app.signals.montage import Montage

KNOWN_ANSWERS = (0, 1, 1, 0)
"""Places in `YES_NO`, over and over. Neither a fixed side nor taking turns passes."""


class Asked(NamedTuple):
    text: str
    """Empty if the carer asks aloud."""
    options: tuple[str, ...]


class Dialogue(EvidencePipeline):
    """First come the checks, which are questions with a known answer. Then comes each question, or the speller.

    Each `Code.QUESTION` event opens the next of `asked`. In another program's file, a cue opens a question by itself.
    """

    def __init__(self, montage: Montage, rate: float, model: Model, settings: Asking | Spelling) -> None:
        super().__init__(montage, rate, model)
        self.settings = settings
        self._language = LanguageModel(settings.language, settings.phrases) if isinstance(settings, Spelling) else None
        self.asked: list[Asked] = []
        self.answers: list[Answer] = []
        self.checks: list[Answer] = []
        self.trial_count = 0
        self._opened = 0
        self._known_outputs: list[float] = []
        self._known_sides: list[float] = []
        self.task: Question | Speller | None = None
        self._after_a_check()

    @property
    def known_answer(self) -> str | None:
        """That of the check under way."""
        return _known_answer(len(self.checks)) if len(self.checks) < self.settings.checks else None

    @property
    def trusted(self) -> bool:
        """Whether no check was answered wrongly, and at least half were answered."""
        given = [(check.answer, _known_answer(number)) for number, check in enumerate(self.checks) if check.answer]
        return all(answer == known for answer, known in given) and 2 * len(given) >= len(self.checks)

    def _after_a_check(self) -> None:
        if known := self.known_answer:
            self.task = Question(self.chooser, f"Please answer {known}", YES_NO, CONFIDENCE, None)
            return
        if self._known_outputs:
            self.chooser.correct(np.array(self._known_outputs), np.array(self._known_sides))
        seen_trying = bool(self.checks) and self.trusted
        self.task = Speller(self.chooser, self._language, is_trying=seen_trying) if self._language else None

    def take(self, code: int, elapsed: int = 0) -> None:
        if (
            isinstance(settings := self.settings, Asking)
            and not self.task
            and (code == Code.QUESTION or self.is_cue(code))
        ):
            text, options = self.asked[self._opened] if self._opened < len(self.asked) else ("", settings.options)
            self.task = Question(self.chooser, text, options, settings.confidence, settings.most_trials)
            self._opened += 1
        super().take(code, elapsed)

    def _is_enough(self, evidence: Evidence) -> bool:
        return bool(self.task and self.task.is_enough(evidence))

    def _trial_ended(self, trial: TrialEvidence) -> None:
        task, evidence, known = self.task, None if trial.spoilt else trial.moments[-1], self.known_answer
        assert task
        if known and evidence:
            self._known_outputs.append(evidence.output)
            self._known_sides.append(task.sides[YES_NO.index(known)])
        task.take(evidence)
        if isinstance(task, Question) and (answer := task.answer(self.seconds)):
            if known:
                self.checks.append(answer)
                self._after_a_check()
            else:
                self.answers.append(answer._replace(trusted=self.trusted))
                self.task = None
        self.trial_count += 1

    def results(self) -> dict[str, Any]:
        checks = [{**check.as_json(), "known": _known_answer(number)} for number, check in enumerate(self.checks[:])]
        common = {"checks": checks, "trusted": self.trusted if checks else None}
        if isinstance(self.settings, Asking):
            return {"answers": [answer.as_json() for answer in self.answers[:]], **common}
        speller = self.task if isinstance(self.task, Speller) else None
        typed, sentences = (speller.page.text.rstrip(), speller.sentences[:]) if speller else ("", [])
        return {"typed": typed, "sentences": sentences, **common}


def _known_answer(number: int) -> str:
    return YES_NO[KNOWN_ANSWERS[number % len(KNOWN_ANSWERS)]]
