"""Which languages a person can have, and how much of bci each one covers."""

from bci_app.activities.instructions import translated_languages
from bci_app.activities.translations import SHIPPED, catalogues
from bci_app.core.errors import UserError, listing
from bci_app.core.languages import language_name, usual_code, without_region
from bci_app.decisions.words.added import can_be_spelt, spellable_languages


def offered_languages() -> list[str]:
    """Return the codes of those with a translation or a word list, in the order of their names."""
    return sorted({*translated_languages(), *spellable_languages()}, key=lambda code: language_name(code).casefold())


def checked_language(text: str) -> str:
    """Return a language's code, which may have a region."""
    code, offered = usual_code(text), offered_languages()
    if not ({code, without_region(code)} & set(offered) and code.replace("_", "").isalnum()):
        raise UserError(f"bci has no language '{text[:40]}'. Give one of {listing(sorted(offered), 100)}.")
    return code


def caveats_of(language: str) -> list[str]:
    """Return what a carer should know before choosing the language."""
    codes = {usual_code(language), without_region(language)}
    files = [path for code, path in catalogues() if code in codes]
    caveats = []
    if not files and "en" not in codes:
        caveats.append("There is no translation into this language, so instructions and the menu are in English.")
    elif files and all(path.parent == SHIPPED for path in files):
        caveats.append("The instructions and the menu are machine-translated. Ask someone fluent to check them.")
    if not can_be_spelt(language):
        caveats.append("There is no word list for this language, so the speller does not know its words.")
    return caveats
