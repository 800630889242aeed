"""What the person is told: `instructions.toml`, translated into their language, and then reworded by the user."""

import gettext
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from string import Template

from bci_app.activities.directions import directions
from bci_app.activities.placeholders import placeholders, refuse_unknown
from bci_app.activities.translations import catalogues, translations_into
from bci_app.core.classes import KNOWN, REGULATE, REST, Classes
from bci_app.core.errors import UserError, listing
from bci_app.core.languages import without_region
from bci_app.core.settings import read_toml
from bci_app.subjects.folder import data_folder

FILE_NAME = "instructions.toml"
SOURCE = Path(__file__).with_name(FILE_NAME)
_OPEN_SECTIONS = ("movements", "names")
"""They take any class's name as a key."""
_BY_DIRECTION = {KNOWN[name].direction: name for name in ("left", "right", "feet", "hands")}


@cache
def english_texts() -> Mapping[str, Mapping[str, str]]:
    """Return the lines as bci ships them, by section and key."""
    return tomllib.loads(SOURCE.read_text("utf-8"))


def in_english(section: str, key: str, **values: object) -> str:
    """Return a line for the operator, whatever the person's language is."""
    return Template(english_texts()[section][key]).safe_substitute(values)


def translated_languages() -> list[str]:
    """Return the codes of English and of every language with a catalogue, shipped or the user's."""
    return sorted({"en", *(code for code, _ in catalogues())})


class Instructions:
    """A line that no catalogue has stays English. `is_translated` is False for a language with no catalogue at all."""

    def __init__(self, language: str = "en") -> None:
        translations = translations_into(language)
        self.language, self.is_translated = language, bool(translations) or without_region(language) == "en"
        self._texts = {
            section: {key: _translated(text, f"{section}.{key}", translations) for key, text in lines.items()}
            for section, lines in english_texts().items()
        }
        if (path := data_folder() / FILE_NAME).exists():
            for section, texts in read_toml(path, noun="file of instructions").items():
                self._reword(section, texts, path)
        if (yes := self.text("keys", "yes")).casefold() == self.text("keys", "no").casefold():
            raise UserError(
                f"Yes and no are both '{yes}' in the language '{language}'. Mend one of them in {data_folder()}, "
                f"in {FILE_NAME} or in the folder languages."
            )

    def _reword(self, section: str, texts: object, path: Path) -> None:
        if section not in self._texts or not isinstance(texts, dict):
            raise UserError(f"{path} has '{section}', which is no section. The sections are {listing(self._texts)}.")
        for key, text in texts.items():
            if not isinstance(text, str) or (key not in self._texts[section] and section not in _OPEN_SECTIONS):
                raise UserError(
                    f"{path}: [{section}] takes text in quotes for {listing(self._texts[section])}. Mend '{key}'."
                )
            if section not in _OPEN_SECTIONS:
                known = placeholders(english_texts()[section][key])
                known += ["where"] * (section == "trouble" and "names" not in known)
                refuse_unknown(text, known, f"{path}: [{section}] {key}")
            self._texts[section][key.casefold()] = text

    def text(self, section: str, key: str, **values: object) -> str:
        return Template(self._texts[section][key]).safe_substitute(values)

    def name(self, name: str) -> str:
        return self._texts["names"].get(name, name)

    def movement(self, name: str, classes: Classes) -> str:
        """Return the movement to imagine for a class. One that the file does not list gets a movement that is free."""
        movements = self._texts["movements"]
        if name in movements:
            return movements[name]
        unlisted = [other for other in classes if other not in movements and other != REST]
        by_arrow = [_BY_DIRECTION.get(directions(classes)[classes.index(other)], "") for other in unlisted]
        candidates = dict.fromkeys([*by_arrow, *movements])
        free = [movements[other] for other in candidates if other in movements and other not in classes]
        return free[unlisted.index(name)] if unlisted.index(name) < len(free) else self.text("session", "agreed")

    def task(self, name: str, classes: Classes, *, is_attempted: bool = False) -> str:
        """Return the line that says what to imagine, or to try, for one of the classes."""
        if name in (REST, REGULATE):
            return self.text("session", "relax" if name == REST else "regulate", name=self.name(name))
        key = "attempt" if is_attempted else "imagine"
        return self.text("session", key, name=self.name(name), movement=self.movement(name, classes))

    def tasks(self, classes: Classes) -> str:
        return "\n".join(self.task(name, classes) for name in classes)


def _translated(text: str, context: str, translations: Sequence[gettext.NullTranslations]) -> str:
    """Return the first catalogue's translation. An entry with no `msgctxt` holds wherever its English stands."""
    for catalogue in translations:
        for found in (catalogue.pgettext(context, text), catalogue.gettext(text)):
            if found is not text:  # gettext returns the very string that it was given if it has no entry.
                return found
    return text
