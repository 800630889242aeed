"""A lab's file of groups: a table with each person, their group, and for a sham the donor."""

import unicodedata
from pathlib import Path
from typing import NamedTuple

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.core.tables import named_rows
from bci_app.core.text import read_text
from bci_app.subjects.names import current_names, folded

COLUMNS = ("person", "group", "donor")
_NO_DONOR = ("", "-", "na", "n/a", "none")


class Assignment(NamedTuple):
    group: str
    donor: str
    """A person, a recording or a folder of them; empty if the feedback is the person's own."""


def read_groups(path: Path) -> list[tuple[str, Assignment]]:
    """Return each row's person, as now called, in lower case, and their assignment. No error tells anyone's group."""
    assigned, spellings = [], dict[str, str]()
    rows = _rows(path)
    people, donors = (current_names([row[column] for row in rows]) for column in ("person", "donor"))
    for row, person, donor in zip(rows, people, donors, strict=True):
        group = spellings.setdefault(row["group"].casefold(), row["group"])
        assigned.append((folded(person), Assignment(group, "" if row["donor"].casefold() in _NO_DONOR else donor)))
    has_donor = {group.casefold(): bool(donor) for _, (group, donor) in assigned} | {"sham": True}
    for name, (group, donor) in assigned:
        if not group or has_donor[group.casefold()] != bool(donor):
            raise UserError(
                f"In {path}, the row of '{name[:40]}' or another of its group is wrong. Every row needs a group, and "
                "in one group all have a donor or none has. Ask the file's keeper to mend that."
            )
    return assigned


def _rows(path: Path) -> list[dict[str, str]]:
    text = unicodedata.normalize("NFC", read_text(path, kind="file of groups", limit=MEGABYTE))
    if (rows := named_rows(text, COLUMNS)) is None:
        raise UserError(f"The first row of {path} must name the columns person, group and donor. Save it so, as CSV.")
    return list(rows.values())


def assignment_of(person: str, rows: list[tuple[str, Assignment]]) -> Assignment:
    own = {assignment for name, assignment in rows if name == folded(person)}
    if len(own) != 1:
        raise UserError("Their rows disagree. Keep one." if own else "No row has this person. Add one.")
    return own.pop()
