"""What the person is told, from `instructions.toml` and from the user's own copy of it."""

import re
import tomllib
from pathlib import Path
from string import Template

from bci_app.activities.directions import directions
from bci_app.core.classes import KNOWN, REGULATE, REST, Classes
from bci_app.core.errors import UserError, listing
from bci_app.core.languages import usual_code
from bci_app.core.settings import read_toml
from bci_app.subjects.folder import data_folder

FILE_NAME = "instructions.toml"
_OPEN_SECTIONS = ("movements", "names")
"""They take any class's name as a key."""
_BY_DIRECTION = {KNOWN[name].direction: name for name in ("left", "right", "feet", "hands")}


def translated_languages() -> list[str]:
    """Return the codes of English and of every language with a catalogue, shipped or the user's."""
    folders = (Path(__file__).with_name("languages"), data_folder() / "languages")
    return sorted({"en", *(usual_code(path.stem) for folder in folders for path in folder.glob("*.po"))})


class Instructions:
    def __init__(self, language: str = "en") -> None:
        self.language, self.is_translated = language, language == "en"
        self._texts = tomllib.loads(Path(__file__).with_name(FILE_NAME).read_text("utf-8"))
        self._texts |= tomllib.loads((Path(__file__).with_name("talk") / FILE_NAME).read_text("utf-8"))
        if (path := data_folder() / FILE_NAME).exists():
            for section, texts in read_toml(path, noun="file of instructions").items():
                self._reword(section, texts, path)

    def _reword(self, section: str, texts: object, path: Path) -> None:
        if section not in self._texts or not isinstance(texts, dict):
            raise UserError(f"{path} has '{section}', which is no section. The sections are {listing(self._texts)}.")
        for key, text in texts.items():
            if not isinstance(text, str) or (key not in self._texts[section] and section not in _OPEN_SECTIONS):
                raise UserError(
                    f"{path}: [{section}] takes text in quotes for {listing(self._texts[section])}. Mend '{key}'."
                )
            if section not in _OPEN_SECTIONS:
                _check_placeholders(text, self._texts[section][key], section, f"{path}: [{section}] {key}")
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
        return free[unlisted.index(name)] if unlisted.index(name) < len(free) else "the movement that you agreed on"

    def task(self, name: str, classes: Classes, *, is_attempted: bool = False) -> str:
        """Return the line that says what to imagine, or to try, for one of the classes."""
        if name in (REST, REGULATE):
            return self.text("session", "relax" if name == REST else "regulate", name=self.name(name))
        key = "attempt" if is_attempted else "imagine"
        return self.text("session", key, name=self.name(name), movement=self.movement(name, classes))

    def tasks(self, classes: Classes) -> str:
        return "\n".join(self.task(name, classes) for name in classes)


def _check_placeholders(text: str, usual: str, section: str, where: str) -> None:
    """Refuse a placeholder that bci would not fill in, and so would show to the person as it stands."""
    known = Template(usual).get_identifiers() + ["where"] * (section == "trouble" and "$name" not in usual)
    wrong = [f"${name}" for name in Template(text).get_identifiers() if name not in known]
    wrong += re.findall(r"\$\{(?![^\W\d]\w*\})\w*", text.replace("$$", ""))
    wrong += [found for name in known for found in re.findall(rf"(?<!\$)\{{{name}\}}|\$ {name}\b", text)]
    if wrong:
        takes = listing(f"${name}" for name in dict.fromkeys(known)) if known else "none"
        raise UserError(
            f"{where} has {wrong[0]}, which is no placeholder. That line takes {takes}; $$ gives a dollar sign."
        )
