"""What a person can do, by its plain name."""

from enum import Enum
from typing import NamedTuple

from bci_app.core.classes import Classes
from bci_app.subjects.advice import Advice, Step


class Activity(Enum):
    """Each with what it is, in a few words."""

    PRACTISE = "Follow the arrows, and move the bar"
    PLAY = "Steer a ball, or run a race"
    ANSWER = "Yes or no, or pick from a list"
    SPELL = "Write, letter by letter"
    CONTROL = "Send commands to another program"
    CHECK = "Two minutes that show whether the cap has a good signal"
    REST = "Three minutes of rest, which show how many false commands to expect"

    @property
    def title(self) -> str:
        return self.name.capitalize()


OFFERED = tuple(activity for activity in Activity if activity not in (Activity.CHECK, Activity.REST))


class Wish(NamedTuple):
    """What a button on the home page asks for."""

    activity: Activity
    classes: Classes = ()
    paradigm: str = ""
    at_once: bool = False
    """Whether it starts with no further click."""


def wish_for(advice: Advice) -> Wish:
    return {
        Step.CHECK: Wish(Activity.CHECK, at_once=True),
        Step.OTHER_MOVEMENTS: Wish(Activity.PRACTISE, paradigm="screening", at_once=True),
        Step.ANSWER: Wish(Activity.ANSWER),
        Step.SPELL: Wish(Activity.SPELL),
    }.get(advice.step, Wish(Activity.PRACTISE, advice.classes, "practice", at_once=True))
