"""How the speller is shown."""

from bci_app.activities.conversing.frames import by_side, question_choice
from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Cell, Choice
from bci_app.decisions.speller import Kind, Page, SpellerView, Symbol

SHOWN_CHARACTERS = 70
_LABELS = {Kind.DELETE: "del", Kind.PAUSE: "zzz", Kind.FURTHER: "123"}


def speller_choice(speller: SpellerView, words: Instructions, *, sleeps_by_choice: bool) -> Choice:
    """Return the row of symbols, the question at a sentence's end, or how to wake the speller."""
    if question := speller.confirmation:
        worded = question._replace(options=tuple(words.text("choices", key) for key in question.options))
        return question_choice(_end_of(speller.page.unsaid), worded, words)
    shown = _end_of(speller.page.text)
    if speller.asleep:
        wake = words.text("choices", "wake")
        state = words.text("choices", "asleep" if sleeps_by_choice else "stopped", wake=wake)
        return Choice(f"{shown}\n{state}".strip(), by_side([wake], speller.sides))
    placed = zip(speller.row, speller.sides, strict=True)
    row = tuple(Cell(_label(symbol, speller.page), int(side), symbol.kind is Kind.WORD) for symbol, side in placed)
    return Choice(f"{shown}|", row=row)


def _end_of(text: str) -> str:
    return text if len(text) <= SHOWN_CHARACTERS else f"…{text[-SHOWN_CHARACTERS:]}"


def _label(symbol: Symbol, page: Page) -> str:
    if symbol.kind is Kind.WORD and symbol.text:
        return page.unsaid.rpartition(" ")[2] + symbol.text
    return _LABELS.get(symbol.kind) or symbol.text.replace(" ", "_")
