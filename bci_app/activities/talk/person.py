"""The simulated person at the communicator."""

import math
from typing import Any

from bci_app.activities.conversing.person import ConversingPerson
from bci_app.activities.spell import person as writer
from bci_app.activities.view import View
from bci_app.core.classes import REST
from bci_app.decisions.menu import Action, Item, MenuView
from bci_app.decisions.options import YES_NO
from bci_app.decisions.questions import QuestionView
from bci_app.decisions.speller import Kind, SpellerView, Symbol
from bci_app.decisions.waking import WakingView

FEWEST_CHARACTERS = 10
"""A shorter text is given as many trials as this, for waking and for the menus."""


class Talker(ConversingPerson):
    """It says its text, which is in small letters, and ends the session. It may instead rest, and call once."""

    def __init__(self, text: str, phrases: tuple[str, ...], calls_at: float | None) -> None:
        self._text, self._phrases, self._left_to_say = text, phrases, text
        self._starts_at = 0.0 if text else math.inf if calls_at is None else calls_at

    def imagery(self, view: View, time: float) -> str | None:
        self._left_to_say = self._text
        for said in view.status["said"]:
            self._left_to_say = self._left_to_say.removeprefix(said.lower()).lstrip()
        if view.status["is_calling"] and not self._text:
            self._starts_at = math.inf
        is_asked = isinstance(view.task.task, QuestionView)
        return super().imagery(view, time) if is_asked or time >= self._starts_at else REST

    def side_wanted(self, task: Any) -> float:
        if isinstance(task, QuestionView):
            return task.sides[0]
        return side_wanted(task, self._left_to_say, is_a_phrase=self._left_to_say in self._phrases)

    def is_done(self, view: View) -> bool:
        if not self._text:
            return False
        has_given_up = view.status["finished_trials"] >= writer.GIVE_UP_AT * max(len(self._text), FEWEST_CHARACTERS)
        return not self._left_to_say or has_given_up


def side_wanted(task: WakingView | MenuView | SpellerView, text: str, *, is_a_phrase: bool = False) -> float:
    """Return the side for someone who wants to say the text, or with none to call."""
    if isinstance(task, WakingView):
        return task.side
    if isinstance(task, SpellerView):
        is_to_leave = not text or is_a_phrase or text in YES_NO or writer.has_finished(task, text)
        if is_to_leave and not task.confirmation:
            return task.sides[task.row.index(Symbol(Kind.PAUSE)) if Symbol(Kind.PAUSE) in task.row else 0]
        return writer.side_wanted(task, text)
    way = Action.YES_OR_NO if text in YES_NO else Action.PHRASES if is_a_phrase else Action.SPELL
    wanted = [way if text else Action.CALL, *[Action.SAY_IT] * (task.about == text), Action.BACK]
    placed = list(zip(task.items, task.sides, strict=True))
    by_text = [side for item, side in placed if _leads_to(item, text)]
    return [*by_text, *(side for action in wanted for item, side in placed if item.meaning is action)][0]


def _leads_to(item: Item, text: str) -> bool:
    if item.opens:
        return any(_leads_to(further, text) for further in item.opens)
    return isinstance(item.meaning, str) and item.meaning.lower() == text
