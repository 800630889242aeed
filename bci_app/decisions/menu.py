"""A screen of the communicator: items, of which the person picks one.

An item that speaks, calls or presses keys needs all that an answer does. One that only leads elsewhere needs less,
since a mistake there is put right by going back.
"""

from collections.abc import Sequence
from enum import Enum, StrEnum
from typing import NamedTuple

import numpy as np

from bci_app.decisions.evidence import Chooser
from bci_app.decisions.options import CONFIDENCE
from bci_app.decisions.posterior import SWAPPED_SIDES, Evidence
from bci_app.decisions.questions import Question, QuestionView
from bci_app.decisions.speller import SURE_STEP

# These are judgements, and were not tuned.
LEADING_CONFIDENCE, TRYING_ODDS = 0.8, 2.0
"""An item that only leads elsewhere needs this share among the items, and these odds against not trying."""
GIVE_UP_AT = 0.98
"""The probability of not trying at which a menu is left unanswered."""
MOST_TRIALS = 40
"""Twice as many as for a question with eight options, since giving up costs the person their waking."""
LEADING_ASSUMPTIONS = SWAPPED_SIDES._replace(output_offset_spread=0.2, noise_share=0.9)
"""For a menu that cannot speak. Allowing for less bias saves trials. Tuned on eegmmidb, lab and ten-days."""
NOT_TRYING_AFTER_WAKING, CONFIDENCE_AFTER_WAKING = 0.05, 0.98
"""The highest prior probability of not trying, if effort is measured; and what a call needs, since its odds are high.

Tuned for few false calls, on those sets and graz-2b.
"""


class Action(Enum):
    """Each value is the key of its label under [talk] in `instructions.toml`."""

    CALL = "call"
    YES_OR_NO = "yes_or_no"
    PHRASES = "phrases"
    SPELL = "spell"
    SLEEP = "sleep"
    REPEAT = "repeat"
    TAKE_BACK = "take_back"
    AID = "aid"
    BACK = "back"
    MORE = "more"
    GO_ON = "go_on"
    SAY_IT = "say_it"
    ERASE = "erase"


class Reply(StrEnum):
    """Yes or no, which is shown and said in the person's language. The same letters as spelt text are not."""

    YES = "yes"
    NO = "no"


class Item(NamedTuple):
    meaning: "Action | str"
    """An action, or else a text: a phrase, an answer, or the name of a group."""
    odds: float = 1.0
    """Against the other items. With 0 it is shown, and cannot be chosen."""
    only_leads: bool = True
    opens: "tuple[Item, ...]" = ()
    """The items of the menu to which it leads, if it is a group or a further page."""


class MenuView(NamedTuple):
    purpose: Action | None
    """The item of the main menu that led here; None on the main menu."""
    about: str
    items: tuple[Item, ...]
    sides: tuple[float, ...]
    """For each item, −1 for the left, +1 for the right, or 0."""
    question: QuestionView


class Menu(Question):
    def __init__(self, chooser: Chooser, items: Sequence[Item], purpose: Action | None = None, about: str = "") -> None:
        """`about` is the text that the items concern, if any."""
        self.items, self.purpose = tuple(items), purpose
        self._open = [item for item in items if item.odds]
        if purpose is None or all(item.only_leads for item in items):
            self._assumptions = LEADING_ASSUMPTIONS
        places = [str(place) for place in range(len(self._open))]
        super().__init__(chooser, about, places, CONFIDENCE, MOST_TRIALS, np.array([item.odds for item in self._open]))

    def count_on_waking(self) -> None:
        """Ask for fewer trials, since waking has just shown that the person tries and that both movements work."""
        self._trials_a_side, self._confidence = 1, CONFIDENCE_AFTER_WAKING
        if self._chooser.expected_effort:
            not_trying = min(self.posterior.not_trying, NOT_TRYING_AFTER_WAKING)
            self.posterior = self._chooser.prior(self._odds, self._assumptions, not_trying)

    def is_enough(self, evidence: Evidence) -> bool:
        return abs(self._chooser.offset.removed_from(evidence).output) >= SURE_STEP or super().is_enough(evidence)

    def menu_view(self) -> MenuView:
        sides = iter(self.sides.tolist())
        placed = tuple(next(sides) if item.odds else 0.0 for item in self.items)
        return MenuView(self.purpose, self.text, self.items, placed, self.view())

    @property
    def chosen(self) -> Item | None:
        chances = self.posterior.options
        item = self._open[int(chances.argmax())]
        if item.only_leads:
            is_likely = chances.max() >= max(
                LEADING_CONFIDENCE * float(chances.sum()), self.posterior.not_trying * TRYING_ODDS
            )
            return item if self.trials and is_likely else None
        return item if (answer := self.answer(0.0)) and answer.answer else None

    @property
    def is_given_up(self) -> bool:
        return self.posterior.not_trying >= GIVE_UP_AT or self.answer(0.0) is not None
