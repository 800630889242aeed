"""A person's own phrases: in groups, as the communicator offers them, and flat, as the speller types them."""

import re
from pathlib import Path

from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.phrase_file import PhraseGroup as PhraseGroup
from bci_app.activities.spell.phrase_file import read_phrases, tidied, write_phrases
from bci_app.core.errors import UserError
from bci_app.core.languages import without_region
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.options import SHIPPED, one_line
from bci_app.subjects.folder import Subject

_TURKISH_LETTER = re.compile("[İıĞğ]")
_USUAL_GROUPS = ("needs", "company")
"""Keys of the section [phrases] of the instructions."""


def as_typed(text: str, *, language: str = "", is_turkish: bool = False) -> str:
    """Return the text in small letters, since the speller has no capitals. In Turkish, I is the capital of ı."""
    line = one_line(text)
    line = line.replace("I", "ı") if is_turkish or language == "tr" or _TURKISH_LETTER.search(line) else line
    return line.replace("İ", "i").lower().replace("\u2019", "'")


def phrase_groups_of(
    subject: str | None, path: Path | None = None, language: str = "en", notify: Notify = ignore
) -> tuple[PhraseGroup, ...]:
    """Return the groups of the file, or else of the subject's own. None of them is empty."""
    if path is None and subject and Subject(subject).phrases.exists():
        path = Subject(subject).phrases
    return tuple(group for group in read_phrases(path, language, notify) if group.phrases) if path else ()


def phrases_of(
    subject: str | None, path: Path | None = None, language: str = "en", notify: Notify = ignore
) -> tuple[str, ...]:
    """Return the phrases of all those groups, as the speller types them."""
    lines = [phrase for group in phrase_groups_of(subject, path, language, notify) for phrase in group.phrases]
    is_turkish = 2 * sum(bool(_TURKISH_LETTER.search(line)) for line in lines) >= len(lines)
    return tuple(dict.fromkeys(as_typed(line, language=language, is_turkish=is_turkish) for line in lines))


def count_phrases(groups: tuple[PhraseGroup, ...]) -> int:
    return sum(len(group.phrases) for group in groups)


def phrases_to_import(path: Path, language: str, notify: Notify) -> tuple[PhraseGroup, ...]:
    if not (groups := phrase_groups_of(None, path, language, notify)):
        raise UserError(f"{path} holds no phrase. Check that it is the right file.")
    return groups


def import_phrases(subject: Subject, path: Path, language: str, notify: Notify) -> int:
    """Add a file's phrases to the person's own, or else to the starter phrases, and return how many are new."""
    own = read_phrases(subject.phrases, language, notify) if subject.phrases.exists() else ()
    before = own if count_phrases(own) else usual_groups(Instructions(language))
    after = tidied([*before, *phrases_to_import(path, language, notify)])
    subject.create()
    write_phrases(subject.phrases, after, notify)
    return count_phrases(after) - count_phrases(before)


def sample_phrase(words: Instructions) -> str:
    """Return a sentence to try a voice with. It is no call for help, since someone may overhear it."""
    if not words.is_translated and (shipped := SHIPPED.get(without_region(words.language))):
        return shipped.sample
    return " ".join(usual_groups(words)[-1].phrases[-1:]) or words.text("keys", "yes")


def usual_groups(words: Instructions) -> tuple[PhraseGroup, ...]:
    """Return the phrases that a person starts with, in their language."""
    return tuple(
        PhraseGroup(
            words.text("phrases", f"{key}_title"),
            tuple(filter(None, map(one_line, words.text("phrases", key).splitlines()))),
        )
        for key in _USUAL_GROUPS
    )
