"""The activities that the console offers, and what its buttons ask for."""

from pathlib import Path
from typing import NamedTuple

from bci_app.activities import catalogue
from bci_app.activities.ask.settings import Asking
from bci_app.activities.check.settings import Check
from bci_app.activities.cued.settings import Cued
from bci_app.activities.settings import ActivitySettings
from bci_app.activities.talk.settings import Talking
from bci_app.core.classes import Classes
from bci_app.subjects.advice import Advice, Step
from bci_app.subjects.folder import Subject

Kind = type[ActivitySettings]


def offered() -> list[Kind]:
    return [kind for kind in map(catalogue.settings_type, catalogue.NAMES) if kind.title]


class Wish(NamedTuple):
    """What a button on the home page asks for."""

    activity: Kind
    classes: Classes = ()
    paradigm: str = ""
    at_once: bool = False
    """Whether it starts with no further click."""
    paradigm_file: Path | None = None


def wish_for(advice: Advice, subject: Subject) -> Wish:
    return {
        Step.PROTOCOL: Wish(Cued, paradigm_file=subject.protocol, at_once=True),
        Step.CHECK: Wish(Check),
        Step.OTHER_MOVEMENTS: Wish(Cued, paradigm="screening", at_once=True),
        Step.ANSWER: Wish(Asking),
        Step.SPELL: Wish(Talking),
    }.get(advice.step, Wish(Cued, advice.classes, "practice", at_once=True))
