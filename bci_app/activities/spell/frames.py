"""How the speller is shown."""

from bci_app.activities.conversing.frames import by_side, movement_name, question_choice
from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Cell, Choice
from bci_app.core.classes import Classes
from bci_app.decisions.questions import QuestionView
from bci_app.decisions.speller import Kind, Page, SpellerView, Symbol

SHOWN_CHARACTERS = 70
_KEYS = {Kind.DELETE: "delete", Kind.PAUSE: "pause", Kind.FURTHER: "further"}
"""Of their labels, under [keys] in `instructions.toml`."""
_SPOKEN = {" ": "space", ".": "stop", "?": "question", "؟": "question"}


def speller_choice(
    speller: SpellerView, words: Instructions, *, sleeps_by_choice: bool = True, has_a_menu: bool = False
) -> Choice:
    """Return the row of symbols, the question at a sentence's end, or how to wake the speller."""
    if question := speller.confirmation:
        return question_choice(_end_of(speller.page.unsaid), worded(question, words), words)
    shown = _end_of(speller.page.text)
    if speller.asleep:
        wake = words.text("choices", "wake")
        state = words.text("choices", "asleep" if sleeps_by_choice else "stopped", wake=wake)
        return Choice(f"{shown}\n{state}".strip(), by_side([wake], speller.sides))
    placed = zip(speller.row, speller.sides, strict=True)
    keys = _KEYS | {Kind.PAUSE: "leave"} if has_a_menu else _KEYS
    names = {kind: words.text("keys", key) for kind, key in keys.items()}
    row = tuple(
        Cell(names.get(symbol.kind) or _label(symbol, speller.page), int(side), symbol.kind is Kind.WORD)
        for symbol, side in placed
    )
    return Choice(f"{shown}|", row=row)


def worded(confirmation: QuestionView, words: Instructions) -> QuestionView:
    return confirmation._replace(options=tuple(words.text("choices", key) for key in confirmation.options))


def spoken_row(speller: SpellerView, pair: Classes, words: Instructions) -> str:
    """Return where the row is cut, for someone who cannot see: each side's first and last symbol, and its words."""
    lines = []
    for side in dict.fromkeys(speller.sides):
        symbols = [symbol for symbol, at in zip(speller.row, speller.sides, strict=True) if at == side]
        names = [_spoken_name(symbol, words) for symbol in symbols if symbol.kind is not Kind.WORD]
        if len(names) > 2:
            names = [words.text("keys", "spoken_range", first=names[0], last=names[-1])]
        names += [_label(symbol, speller.page) for symbol in symbols if symbol.kind is Kind.WORD and symbol.text]
        movement = movement_name(pair[int(side > 0)], pair, words).lower()
        lines += [words.text("choices", "side", options=", ".join(names), movement=movement)] * bool(names)
    return " ".join(lines)


def _spoken_name(symbol: Symbol, words: Instructions) -> str:
    key = "leave" if symbol.kind is Kind.PAUSE else _KEYS.get(symbol.kind) or _SPOKEN.get(symbol.text)
    return words.text("keys", f"spoken_{key}") if key else symbol.text.upper()


def _end_of(text: str) -> str:
    return text if len(text) <= SHOWN_CHARACTERS else f"…{text[-SHOWN_CHARACTERS:]}"


def _label(symbol: Symbol, page: Page) -> str:
    if symbol.kind is Kind.WORD and symbol.text:
        return page.unsaid.rpartition(" ")[2] + symbol.text
    return symbol.text.replace(" ", "_")
