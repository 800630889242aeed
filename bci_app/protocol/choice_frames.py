"""What the screen shows, and the voice says, while a person answers or spells."""

from collections.abc import Sequence
from typing import Any

from bci_app.core.arrays import Floats
from bci_app.core.classes import KNOWN, REST, Classes
from bci_app.core.text import counted
from bci_app.decisions.checks import known_answer
from bci_app.decisions.conversation import Conversation
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.questions import Answer, Question
from bci_app.decisions.signal_monitor import Cause, Trouble
from bci_app.decisions.speller import Kind, Speller, Symbol
from bci_app.protocol.frames import Choice, Frame, bar_length
from bci_app.protocol.instructions import Instructions
from bci_app.protocol.trouble_words import what_is_wrong, what_to_do

ASKED_ALOUD = "Asked aloud"
SHOWN_CHARACTERS = 70
_LABELS = {Kind.DELETE: "del", Kind.PAUSE: "zzz", Kind.FURTHER: "123"}


def choice_frame(dialogue: Dialogue, words: Instructions, result: Choice | None = None) -> Frame:
    """Return the screen. A `result` is shown in place of whatever task has begun."""
    conversation, trial, chooser = dialogue.conversation, dialogue.current, dialogue.chooser
    task, caption = conversation.task, _warning(dialogue, words)
    if result:
        return Frame(choice=result, caption=caption)
    if (trouble := dialogue.monitor.trouble) and not trial:
        detail = "\n".join(filter(None, (what_to_do(trouble, words), words.text("trouble", "wait"))))
        return Frame(title=what_is_wrong(trouble, words), detail=detail)
    if not task:
        if conversation.answers:
            return Frame(choice=answer_shown(conversation.answers[-1], words), caption=caption)
        return Frame(title=words.text("choices", "no_question"), caption=caption)
    if isinstance(task, Speller):
        choice = _speller_choice(task, words, is_by_choice=not caption)
    else:
        choice = _question_choice(question_text(conversation, words), task, _meanings(task, words), words)
    bar = None
    if trial:
        distance = chooser.distance(trial.pieces[-1][-1]) if trial.pieces else 0.0
        bar = bar_length(distance / chooser.model.bar_scale, trial.length)
    movements = tuple(_movement(name, chooser.pair, words) for name in chooser.pair)
    waiting = words.text("choices", "find" if choice.row else "wait")
    return Frame(
        cross=bool(trial), bar=bar, caption=caption, choice=choice._replace(movements=movements, waiting=waiting)
    )


def _warning(dialogue: Dialogue, words: Instructions) -> str:
    if dialogue.trials_are_spoilt:
        return what_is_wrong(Trouble(Cause.SPOILT_TRIALS), words)
    conversation = dialogue.conversation
    if fault := dialogue.untested_fault:
        return what_is_wrong(fault, words)
    return "" if conversation.test or conversation.checks.trusted else words.text("choices", "failed")


def answer_shown(answer: Answer, words: Instructions) -> Choice:
    return Choice(heading=answer.question, result=answer.answer or words.text("choices", "no_answer"))


def check_result(number: int, answer: Answer, words: Instructions) -> str:
    """Return how a test question went. It holds no yes or no, which could be taken for the answer to a real one."""
    outcome = "test_right" if answer.answer == known_answer(number) else "test_wrong"
    return words.text("choices", outcome if answer.answer else "test_unanswered")


def question_text(conversation: Conversation, words: Instructions) -> str:
    if conversation.test:
        return words.text("choices", "check", answer=conversation.checks.known_answer)
    return question.text if (question := conversation.question) else ""


def _question_choice(heading: str, question: Question, meanings: tuple[str, ...], words: Instructions) -> Choice:
    swapped, again = f"⇄  {words.text('choices', 'swapped')}", words.text("choices", "again")
    return Choice(heading, meanings, notice=swapped * question.has_just_swapped + again * question.repeats_a_trial)


def _movement(name: str, pair: Classes, words: Instructions) -> str:
    if name == REST:
        return words.text("choices", "relax")
    return words.name(name) if name in KNOWN else words.movement(name, pair).capitalize()


def _by_side(options: Sequence[str], sides: Floats) -> tuple[str, ...]:
    return tuple(", ".join(own for own, at in zip(options, sides, strict=False) if at == side) for side in (-1, 1))


def _meanings(question: Question, words: Instructions) -> tuple[str, ...]:
    """Return what the left side stands for, and the right."""
    sides, favourite = question.sides, question.favourite
    if favourite is None:
        return _by_side(question.options, sides)
    option = question.options[favourite]
    return (option, words.text("choices", "anything_but", option=option))[:: -int(sides[favourite])]


def _speller_choice(speller: Speller, words: Instructions, *, is_by_choice: bool) -> Choice:
    if question := speller.confirmation:
        meanings = _by_side([words.text("choices", key) for key in question.options], question.sides)
        return _question_choice(_end_of(speller.page.unsaid), question, meanings, words)
    shown = _end_of(speller.page.text)
    if speller.asleep:
        wake = words.text("choices", "wake")
        state = words.text("choices", "asleep" if is_by_choice else "stopped", wake=wake)
        return Choice(f"{shown}\n{state}".strip(), _by_side([wake], speller.sides))
    row = tuple((_label(symbol, speller), symbol.kind is Kind.WORD) for symbol in speller.row)
    return Choice(f"{shown}|", row=row, caret=int((speller.sides < 0).sum()))


def _end_of(text: str) -> str:
    return text if len(text) <= SHOWN_CHARACTERS else f"…{text[-SHOWN_CHARACTERS:]}"


def _label(symbol: Symbol, speller: Speller) -> str:
    if symbol.kind is Kind.WORD and symbol.text:
        return speller.page.unsaid.rpartition(" ")[2] + symbol.text
    return _LABELS.get(symbol.kind) or symbol.text.replace(" ", "_")


def spoken_sides(question: Question, pair: Classes, words: Instructions) -> str:
    """Return which movement means what, for someone who cannot see. The options keep their order when sides swap."""
    first_side = int(question.sides[question.favourite or 0])
    return " ".join(
        words.text("choices", "side", options=options, movement=_movement(name, pair, words).lower())
        for options, name in list(zip(_meanings(question, words), pair, strict=True))[::-first_side]
        if name != REST
    )


def options_line(options: Sequence[str]) -> str:
    return " | ".join(options)


def answer_line(answer: dict[str, Any]) -> str:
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
