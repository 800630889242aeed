"""Joins a conversation to the signal: it gives it each trial's evidence, and each change in the signal."""

from typing import Any

from bci_app.core.arrays import RATE
from bci_app.core.codes import DECODER_STATES, Code
from bci_app.decisions.conversation import Conversation
from bci_app.decisions.evidence import EvidenceCollector, TrialEvidence
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.signal_monitor import Cause, Trouble
from bci_app.decoders.base import Stage
from bci_app.decoders.pipeline import Event
from bci_app.signals.montage import Montage

SPOILT_BEFORE_TELLING = 3
"""So many spoilt trials in a row are trouble that the carer should hear of. A judgement."""


class Dialogue:
    def __init__(self, conversation: Conversation, montage: Montage, decoder: Stage | None = None) -> None:
        """Use the decoder of the conversation's model, unless one is given."""
        self.conversation = conversation
        self.evidence = EvidenceCollector(
            conversation.chooser,
            montage,
            self._trial_ended,
            on_second=self._second_ended,
            is_enough=self._is_enough,
            is_monitored=conversation.rules.is_guarded,
            has_quick_steps=conversation.has_quick_steps,
            spoiling_marks=conversation.spoiling_marks,
            decoder=decoder,
        )
        self.news: list[Trouble] = []
        """The trouble that has been named. Whoever tells it empties the list."""
        self.trial_count = self.usable_trials = self._spoilt_in_a_row = 0
        self._troubles: list[dict[str, Any]] = []
        self._last_named: Trouble | None = None
        self._last_dead: Trouble | None = None
        self._decoder_trouble: Trouble | None = None

    @property
    def seconds(self) -> float:
        """Of signal so far."""
        return self.evidence.decoder.samples / RATE

    @property
    def trouble(self) -> Trouble | None:
        """What allows no trial just now."""
        return self._decoder_trouble or self.evidence.monitor.trouble

    @property
    def trials_are_spoilt(self) -> bool:
        return self._spoilt_in_a_row >= SPOILT_BEFORE_TELLING

    @property
    def untested_fault(self) -> Trouble | None:
        """The latest fault of the cap, until a test question shows that the decoder works with it."""
        last = self._last_named
        return last if last and last.is_the_caps_fault and self.conversation.checks.is_owed else None

    @property
    def failed_electrodes(self) -> Trouble | None:
        """The latest change in the signal, if it left some electrodes dead, noisy or weak."""
        last = self._last_named
        if last and last.cause is Cause.DEAD:
            return last if self.evidence.monitor.has_dead_inputs else None
        return last if last and last.cause in (Cause.NOISY, Cause.WEAKER) else None

    @property
    def dead_electrodes(self) -> Trouble | None:
        """Those that were last found dead, while they are so, whatever else has changed since."""
        return self._last_dead if self.evidence.monitor.has_failed_inputs else None

    def on_event(self, event: Event) -> None:
        # After a break, leads may have been plugged in wrongly. But a file of separate trials breaks before each.
        if event.code == Code.NEW_SEGMENT and self.conversation.rules.can_test_again:
            self.conversation.signal_changed(event.seconds)
        # With another model, a recording's events about its own decoder mean nothing.
        if event.code in DECODER_STATES and self.conversation.chooser.model.has_a_stand_in:
            self._decoder_trouble = Trouble(Cause.DECODER) if event.code == Code.DECODER_FAILED else None
            if self._decoder_trouble:
                self._name(self._decoder_trouble, event.seconds)
        self.evidence.on_event(event)

    def _second_ended(self, change: Trouble | None) -> None:
        conversation, time = self.conversation, self.seconds
        trouble = self.evidence.monitor.trouble
        if change:
            self._spoilt_in_a_row = 0
            conversation.signal_changed(time)
            if not conversation.rules.can_test_again and change.cause is not Cause.UNLIKE_THE_MODEL:
                conversation.checks.fail()
        if self.trouble:
            conversation.held_for_a_second(time)
        conversation.second_passed(time)
        if trouble and trouble is not self._last_named and trouble.cause is not Cause.UNNAMED:
            self._last_named = trouble
            self._last_dead = trouble if trouble.cause is Cause.DEAD else self._last_dead
            self._name(trouble, time)

    def _name(self, trouble: Trouble, time: float) -> None:
        self.news.append(trouble)
        self._troubles.append({"time": time, "cause": trouble.cause.value, "electrodes": list(trouble.inputs)})

    def _is_enough(self, evidence: Evidence) -> bool:
        return bool((task := self.conversation.task) and task.is_enough(evidence))

    def _trial_ended(self, trial: TrialEvidence, time: float) -> None:
        trial.spoilt |= bool(self._decoder_trouble)  # A decoder that fails stays at rest until the trial is over.
        self._spoilt_in_a_row = self._spoilt_in_a_row + 1 if trial.spoilt and not self.trouble else 0
        if self._spoilt_in_a_row == SPOILT_BEFORE_TELLING:
            self._name(Trouble(Cause.SPOILT_TRIALS), time)
        self.conversation.take(None if trial.spoilt else trial.moments[-1]._replace(trial=self.trial_count), time)
        self.trial_count, self.usable_trials = self.trial_count + 1, self.usable_trials + (not trial.spoilt)

    def results(self) -> dict[str, Any]:
        return {**self.conversation.results(), "troubles": self._troubles}
