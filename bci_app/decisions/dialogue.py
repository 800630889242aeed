"""The pipeline of a session of questions or of spelling: samples and events in, answers and text out."""

from typing import Any

from bci_app.core.arrays import RATE
from bci_app.core.codes import Code
from bci_app.decisions.conversation import Conversation
from bci_app.decisions.evidence import EvidencePipeline, TrialEvidence
from bci_app.decisions.options import Asked, Asking, Spelling
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.signal_monitor import Cause, Trouble
from bci_app.decoders.model import Model
from bci_app.signals.montage import Montage

SPOILT_BEFORE_TELLING = 3
"""So many spoilt trials in a row are trouble that the carer should hear of. A judgement."""


class Dialogue(EvidencePipeline):
    """Each `Code.QUESTION` event opens the next of `asked`."""

    def __init__(self, montage: Montage, rate: float, model: Model, settings: Asking | Spelling) -> None:
        super().__init__(montage, rate, model)
        self.conversation = self._new_conversation(settings)
        self.asked: list[Asked] = []
        self.troubles: list[tuple[float, Trouble]] = []
        """Each with the seconds of signal at which it was named."""
        self.trial_count = self._opened = self._spoilt_in_a_row = 0
        self._last_named: Trouble | None = None

    def _new_conversation(self, settings: Asking | Spelling) -> Conversation:
        return Conversation(self.chooser, settings)

    @property
    def trials_are_spoilt(self) -> bool:
        return self._spoilt_in_a_row >= SPOILT_BEFORE_TELLING

    @property
    def untested_fault(self) -> Trouble | None:
        """The latest fault of the cap, until a test question shows that the decoder works with it."""
        last = self._last_named
        return last if last and last.is_the_caps_fault and self.conversation.checks.is_owed else None

    def take(self, code: int, elapsed: int = 0) -> None:
        conversation, settings = self.conversation, self.conversation.settings
        if isinstance(settings, Asking) and not conversation.task and self._opens_a_question(code):
            asked = self.asked[self._opened] if self._opened < len(self.asked) else Asked("", settings.options)
            conversation.ask(asked, self.seconds)
            self._opened += 1
        elif code == Code.NEW_SEGMENT:
            self._signal_returned()
        super().take(code, elapsed)

    def _opens_a_question(self, code: int) -> bool:
        return code == Code.QUESTION

    def _signal_returned(self) -> None:
        """Leads may have been plugged in again, and wrongly."""
        self.conversation.signal_changed(self.seconds)

    def _second_ended(self, change: Trouble | None) -> None:
        super()._second_ended(change)
        time, trouble = self.stage.samples / RATE, self.monitor.trouble
        if change:
            self._spoilt_in_a_row = 0
            self._signal_changed(change, time)
        if trouble:
            self.conversation.held_for_a_second(time)
        if trouble and trouble is not self._last_named and trouble.cause is not Cause.UNNAMED:
            self._last_named = trouble
            self.troubles.append((time, trouble))

    def _signal_changed(self, change: Trouble, time: float) -> None:
        self.conversation.signal_changed(time)

    def _is_enough(self, evidence: Evidence) -> bool:
        return bool((task := self.conversation.task) and task.is_enough(evidence))

    def _trial_ended(self, trial: TrialEvidence) -> None:
        self._spoilt_in_a_row = self._spoilt_in_a_row + 1 if trial.spoilt and not self.monitor.trouble else 0
        if self._spoilt_in_a_row == SPOILT_BEFORE_TELLING:
            self.troubles.append((self.seconds, Trouble(Cause.SPOILT_TRIALS)))
        self.conversation.take(None if trial.spoilt else trial.moments[-1], self.seconds)
        self.trial_count += 1

    def results(self) -> dict[str, Any]:
        troubles = [
            {"time": time, "cause": own.cause.value, "electrodes": list(own.inputs)} for time, own in self.troubles[:]
        ]
        return {**self.conversation.results(), "troubles": troubles}
