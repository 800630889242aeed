"""The simulated person in a conversation."""

from abc import ABC, abstractmethod
from typing import Any

from bci_app.activities.activity import SimulatedPerson
from bci_app.activities.machine import Phase
from bci_app.activities.view import View


class ConversingPerson(SimulatedPerson, ABC):
    """As each trial begins, it imagines the movement of the side that it wants. It answers test questions as asked."""

    _was_in_a_trial = False

    def imagery(self, view: View, time: float) -> str | None:
        was_in_a_trial, self._was_in_a_trial = self._was_in_a_trial, view.phase is Phase.TRIAL
        pair, task, known_answer = view.task
        if was_in_a_trial or view.phase is not Phase.TRIAL:
            return None
        side = task.side_of(known_answer) if known_answer else self.side_wanted(task)
        return pair[int(side > 0)]

    @abstractmethod
    def side_wanted(self, task: Any) -> float:
        """Return −1 or +1, from the view of a question or of the speller."""
