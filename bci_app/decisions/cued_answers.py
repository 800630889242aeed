"""Answers from a recording that was no session of questions. Its person saw no swap of sides and no test question."""

from bci_app.decisions.conversation import Conversation
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.options import Asking, Spelling
from bci_app.decisions.questions import FixedSidesQuestion
from bci_app.decisions.signal_monitor import Cause, Trouble


class FixedSidesConversation(Conversation):
    """It keeps the sides fixed, and puts no test question after the opening ones."""

    _question_type = FixedSidesQuestion

    def _is_test_due(self, time: float) -> bool:
        return False


class CuedDialogue(Dialogue):
    """Once the signal has changed, nothing can show that the decoder still works, and answers are not trusted."""

    def _new_conversation(self, settings: Asking | Spelling) -> Conversation:
        return FixedSidesConversation(self.chooser, settings)

    def _opens_a_question(self, code: int) -> bool:
        return super()._opens_a_question(code) or self.is_cue(code)

    def _signal_returned(self) -> None:
        """A file of separate trials breaks before each of them."""

    def _signal_changed(self, change: Trouble, time: float) -> None:
        super()._signal_changed(change, time)
        if change.cause is not Cause.UNLIKE_THE_MODEL:
            self.conversation.checks.fail()
