"""Which label cues which class: the usual spellings, and the codes and patterns that the user gives."""

import fnmatch
import re
from collections.abc import Mapping, Sequence

from bci_app.core.classes import HANDS, KNOWN, Classes
from bci_app.core.errors import UserError, listing
from bci_app.cues.labels import canonical, class_of


class CueNames:
    """`codes` gives some of the classes an event of the user's choice, in which `*` matches any text."""

    def __init__(self, classes: Classes = HANDS, codes: Mapping[str, str] | None = None) -> None:
        self.classes = classes
        self.codes = {name: code for name, code in (codes or {}).items() if name in classes}
        self._exact = {canonical(code): name for name, code in self.codes.items()}
        if len(self._exact) < len(self.codes):
            raise UserError("Two classes are given the same event. Give each its own, as in --left 1 --right 2.")
        # Only the star is special, so that brackets and question marks in a label stay text.
        self._patterns = {name: re.sub(r"([\[?])", r"[\1]", code) for code, name in self._exact.items() if "*" in code}

    @property
    def names_zero(self) -> bool:
        """Return whether 0, which is otherwise the absence of an event, is a cue."""
        return "0" in self._exact

    def named_class(self, label: str) -> str | None:
        """Return the class that the user has given this label to."""
        text = canonical(label)
        if text in self._exact:
            return self._exact[text]
        matching = [name for name, pattern in self._patterns.items() if fnmatch.fnmatchcase(text, pattern)]
        if len(matching) > 1:
            raise UserError(
                f"The event '{label[:60]}' fits the patterns of {listing(matching)}. Make them narrower, so that it "
                "fits one."
            )
        return matching[0] if matching else None

    def class_of(self, label: str) -> str | None:
        """Return the class that the user gave this label to, or else one that has no such code and is spelt so."""
        unnamed = tuple(name for name in self.classes if name not in self.codes)
        return self.named_class(label) or class_of(label, unnamed)

    def is_cue(self, label: str) -> bool:
        """Return whether the label cues any class, by the user's codes or by the usual spellings."""
        return bool(self.named_class(label) or class_of(label, (*self.classes, *KNOWN)))

    def best_label(self, texts: Sequence[str]) -> str | None:
        """Return the first of an event's several texts that the user has named, or else the first that is a cue."""
        return next(filter(self.named_class, texts), None) or next(filter(self.is_cue, texts), None)
