"""What someone who means to type a text does next. Rehearsals and the simulated person follow it."""

import re

from bci_app.decisions.speller import NOT_YET, SAY_IT, Kind, Page, Speller, Symbol

GIVE_UP_AT = 30
"""Trials a character."""
_NO_END_OF_A_SENTENCE = re.compile(r"(\d|\b(\w|dr|mr|mrs|ms|prof|st|etc|mme|sra?))\.$")
"""A stop after a number, an initial or a common abbreviation."""


def side_wanted(speller: Speller, target: str) -> float:
    """Return −1 or +1."""
    if speller.asleep:
        return float(speller.sides[0])
    if question := speller.confirmation:
        return float(question.sides[question.options.index(SAY_IT if _is_to_be_said(speller, target) else NOT_YET)])
    page, ends, best, longest = speller.page, speller.language.sentence_ends, 0, -1
    for place, symbol in enumerate(speller.row):
        if symbol.text and _leads_to(after := page.after(symbol, ends), target, ends) and len(after.text) > longest:
            best, longest = place, len(after.text)
    if longest < 0 and _leads_to(page, target, ends) and not page.shows_further:
        best = speller.row.index(Symbol(Kind.FURTHER))
    return float(speller.sides[best])


def has_finished(speller: Speller, target: str) -> bool:
    return speller.page.text.rstrip() == target and not speller.confirmation


def has_given_up(speller: Speller, target: str) -> bool:
    return speller.trials >= GIVE_UP_AT * len(target)


def _is_to_be_said(speller: Speller, target: str) -> bool:
    text, unsaid = speller.page.text, speller.page.unsaid
    rest = target[speller.page.said :].lstrip()
    within_a_phrase = any(len(own) > len(unsaid) and rest.startswith(own) for own in speller.language.phrases)
    return text == target or (
        target.startswith(f"{text} ") and not (within_a_phrase or _NO_END_OF_A_SENTENCE.search(text))
    )


def _leads_to(page: Page, target: str, sentence_ends: str) -> bool:
    ends_a_word = page.ends_with_own_space and target[len(page.text) - 1 :][:1] in ("", *sentence_ends, ",", ":")
    return target.startswith(page.text[:-1] if ends_a_word else page.text)
