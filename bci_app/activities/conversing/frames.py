"""How a question is shown and spoken, and how its answer is written."""

from collections.abc import Mapping, Sequence
from typing import Any

from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Choice
from bci_app.core.classes import KNOWN, REST, Classes
from bci_app.core.text import counted
from bci_app.decisions.options import YES_NO
from bci_app.decisions.questions import QuestionView

ASKED_ALOUD = "Asked aloud"


def question_choice(heading: str, question: QuestionView, words: Instructions) -> Choice:
    swapped, again = f"⇄  {words.text('choices', 'swapped')}", words.text("choices", "again")
    notice = swapped * question.has_just_swapped + again * question.repeats_a_trial
    return Choice(heading, _meanings(question, words), notice=notice)


def movement_name(name: str, pair: Classes, words: Instructions) -> str:
    if name == REST:
        return words.text("choices", "relax")
    movement = words.name(name) if name in KNOWN else words.movement(name, pair)
    return movement[:1].upper() + movement[1:]


def by_side(options: Sequence[str], sides: Sequence[float]) -> tuple[str, ...]:
    """Return the options on the left, and those on the right, each joined by commas."""
    placed = list(zip(options, sides, strict=False))
    return tuple(", ".join(option for option, at in placed if at == side) for side in (-1, 1))


def answer_word(option: str, words: Instructions) -> str:
    """Return the option as the person sees and hears it. Results and outputs have yes and no in English."""
    return words.text("keys", option) if option in YES_NO else option


def _meanings(question: QuestionView, words: Instructions) -> tuple[str, ...]:
    """Return what the left side stands for, and the right."""
    question = question._replace(options=tuple(answer_word(option, words) for option in question.options))
    sides, favourite = question.sides, question.favourite
    if favourite is None:
        return by_side(question.options, sides)
    option = question.options[favourite]
    return (option, words.text("choices", "anything_but", option=option))[:: -int(sides[favourite])]


def spoken_sides(question: QuestionView, pair: Classes, words: Instructions) -> str:
    """Return which movement means what, for someone who cannot see. The options keep their order when sides swap."""
    first_side = int(question.sides[question.favourite or 0])
    return " ".join(
        words.text("choices", "side", options=options, movement=movement_name(name, pair, words).lower())
        for options, name in list(zip(_meanings(question, words), pair, strict=True))[::-first_side]
        if name != REST
    )


def answer_line(answer: Mapping[str, Any]) -> str:
    """Return an entry of `answers` or `checks` in the results as a line of text."""
    trials = counted(answer["trials"], "trial")
    given = (
        f"{answer['answer']} ({100 * answer['probability']:.0f} % sure, {trials})"
        if answer["answer"]
        else f"no answer ({trials})"
    )
    line = f"{answer['question'] or ASKED_ALOUD} → {given}"
    if answer["trusted"]:
        return line if answer["trials"] else f"{line}, since the signal allowed none"
    return f"{line}; not to be trusted" if answer["answer"] else f"{line}, since the check failed"
