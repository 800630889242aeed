"""What someone who means to type a text does next, from the speller's view. Rehearsals follow it too."""

from bci_app.activities.conversing.person import ConversingPerson
from bci_app.activities.view import View
from bci_app.core.sentences import ends_in_an_abbreviation
from bci_app.decisions.speller import NOT_YET, SAY_IT, Kind, Page, SpellerView, Symbol

GIVE_UP_AT = 30
"""Trials a character."""


class Writer(ConversingPerson):
    """It ends the session once it has spelt its text, or has given up."""

    def __init__(self, target: str) -> None:
        self._target = target

    def side_wanted(self, task: SpellerView) -> float:
        return side_wanted(task, self._target)

    def is_done(self, view: View) -> bool:
        task = view.task.task
        return isinstance(task, SpellerView) and (has_finished(task, self._target) or has_given_up(task, self._target))


def side_wanted(speller: SpellerView, target: str) -> float:
    """Return −1 or +1."""
    if speller.asleep:
        return speller.sides[0]
    if question := speller.confirmation:
        return question.side_of(SAY_IT if _is_to_be_said(speller, target) else NOT_YET)
    page, ends, best, longest = speller.page, speller.sentence_ends, 0, -1
    for place, symbol in enumerate(speller.row):
        if symbol.text and _leads_to(after := page.after(symbol, ends), target, ends) and len(after.text) > longest:
            best, longest = place, len(after.text)
    if longest < 0 and _leads_to(page, target, ends) and not page.shows_further:
        best = speller.row.index(Symbol(Kind.FURTHER))
    return speller.sides[best]


def has_finished(speller: SpellerView, target: str) -> bool:
    return speller.page.text.rstrip() == target and not speller.confirmation


def has_given_up(speller: SpellerView, target: str) -> bool:
    return speller.trials >= GIVE_UP_AT * len(target)


def _is_to_be_said(speller: SpellerView, target: str) -> bool:
    text, unsaid = speller.page.text, speller.page.unsaid
    rest = target[speller.page.said :].lstrip()
    within_a_phrase = any(len(phrase) > len(unsaid) and rest.startswith(phrase) for phrase in speller.phrases)
    return text == target or (target.startswith(f"{text} ") and not (within_a_phrase or ends_in_an_abbreviation(text)))


def _leads_to(page: Page, target: str, sentence_ends: str) -> bool:
    closing = (*sentence_ends, ",", ":")
    if page.ends_with_own_space and target[len(page.text) - 1 :].startswith(tuple(f" {mark}" for mark in closing)):
        return False  # The mark would take the place of the space that French puts before it.
    ends_a_word = page.ends_with_own_space and target[len(page.text) - 1 :][:1] in ("", *closing)
    return target.startswith(page.text[:-1] if ends_a_word else page.text)
