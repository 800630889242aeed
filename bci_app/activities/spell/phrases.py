"""A person's own phrases: in groups, as the communicator offers them, and flat, as the speller types them."""

import re
from pathlib import Path

from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.phrase_file import PhraseGroup as PhraseGroup
from bci_app.activities.spell.phrase_file import read_phrases
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.options import one_line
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


def usual_groups(words: Instructions) -> tuple[PhraseGroup, ...]:
    """Return the phrases that a person starts with, in their language."""
    return tuple(
        PhraseGroup(
            words.text("phrases", f"{key}_title"),
            tuple(filter(None, map(one_line, words.text("phrases", key).splitlines()))),
        )
        for key in _USUAL_GROUPS
    )
