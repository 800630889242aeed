"""What the screen shows, and the voice says, while a person answers or spells."""

from collections.abc import Sequence
from typing import Any

from bci_app.core.arrays import Floats
from bci_app.core.classes import KNOWN, REST, Classes
from bci_app.core.text import counted
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.language import last_sentence
from bci_app.decisions.questions import Question
from bci_app.decisions.speller import Kind, Speller, Symbol
from bci_app.protocol.frames import Choice, Frame, bar_length
from bci_app.protocol.instructions import Instructions

ASKED_ALOUD = "Asked aloud"
NOT_TRUSTED = "The check failed, so answers cannot be trusted today"
SHOWN_CHARACTERS = 70
_LABELS = {Kind.DELETE: "del", Kind.PAUSE: "zzz", Kind.FURTHER: "123"}


def choice_frame(dialogue: Dialogue, words: Instructions, *, shows_result: bool = False) -> Frame:
    """With `shows_result`, the last answer or check is shown, even if another task has begun."""
    task, trial, chooser = dialogue.task, dialogue.current, dialogue.chooser
    caption = "" if dialogue.known_answer or dialogue.trusted else NOT_TRUSTED
    if not task or shows_result:
        # Left on the screen, a check's "yes" could be taken for the answer to a question that is asked aloud.
        given = [*dialogue.checks, *dialogue.answers] if shows_result else dialogue.answers
        if not given:
            return Frame(title=words.text("choices", "no_question"), caption=caption)
        last = given[-1]
        result = last.answer or words.text("choices", "no_answer")
        return Frame(choice=Choice(heading=last.question if dialogue.answers else "", result=result), caption=caption)
    movements = tuple(_movement(name, chooser.pair, words) for name in chooser.pair)
    choice = (
        _speller_choice(task, words)
        if isinstance(task, Speller)
        else Choice(question_text(dialogue, task, words), _by_side(task.options, task.sides))
    )
    bar, waiting = None, words.text("choices", "find" if choice.row else "wait")
    if trial:
        distance = chooser.distance(trial.pieces[-1][-1]) if trial.pieces else 0.0
        bar = bar_length(distance / chooser.model.bar_scale, trial.length)
    return Frame(
        cross=bool(trial), bar=bar, caption=caption, choice=choice._replace(movements=movements, waiting=waiting)
    )


def question_text(dialogue: Dialogue, question: Question, words: Instructions) -> str:
    return words.text("choices", "check", answer=known) if (known := dialogue.known_answer) else question.text


def _movement(name: str, pair: Classes, words: Instructions) -> str:
    if name == REST:
        return words.text("choices", "relax")
    return words.name(name) if name in KNOWN else words.movement(name, pair).capitalize()


def _by_side(options: Sequence[str], sides: Floats) -> tuple[str, ...]:
    return tuple(", ".join(own for own, at in zip(options, sides, strict=False) if at == side) for side in (-1, 1))


def _speller_choice(speller: Speller, words: Instructions) -> Choice:
    text = speller.page.text
    shown = text if len(text) <= SHOWN_CHARACTERS else f"…{text[-SHOWN_CHARACTERS:]}"
    if speller.asleep:
        wake = words.text("choices", "wake")
        return Choice(f"{shown}\n{words.text('choices', 'asleep', wake=wake)}".strip(), _by_side([wake], speller.sides))
    row = tuple((_label(symbol, text), symbol.kind is Kind.WORD) for symbol in speller.row)
    return Choice(f"{shown}|", row=row, caret=int((speller.sides < 0).sum()))


def _label(symbol: Symbol, text: str) -> str:
    if symbol.kind is Kind.WORD and symbol.text:
        return last_sentence(text).rpartition(" ")[2] + symbol.text
    return _LABELS.get(symbol.kind) or symbol.text.replace(" ", "_")


def spoken_sides(question: Question, pair: Classes, words: Instructions) -> str:
    """Which movement means what, for someone who cannot see the screen."""
    sides = zip(_by_side(question.options, question.sides), pair, strict=True)
    return " ".join(
        words.text("choices", "side", options=options, movement=_movement(name, pair, words).lower())
        for options, name in sides
        if name != REST
    )


def answer_line(answer: dict[str, Any]) -> str:
    """From an entry of `answers` or `checks` in the results."""
    trials = counted(answer["trials"], "trial")
    given = (
        f"{answer['answer']} ({100 * answer['probability']:.0f} % sure, {trials})"
        if answer["answer"]
        else f"no answer ({trials})"
    )
    line = f"{answer['question'] or ASKED_ALOUD} → {given}"
    return line if answer["trusted"] else f"{line}; not to be trusted"
