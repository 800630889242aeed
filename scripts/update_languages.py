"""Brings the template and the shipped catalogues up to date with instructions.toml.

Usage: python scripts/update_languages.py

A line that is new, or whose English has changed, gets an empty `msgstr` in every catalogue. Fill those in.
"""

import polib

from bci_app.activities.instructions import SOURCE, english_texts
from bci_app.activities.translations import SHIPPED, TEMPLATE

ABOUT = """What bci shows and says to the person. Save a copy as languages/xx.po in bci's data folder, where xx is the
language's code, and fill in each msgstr. One that is left empty stays as it was. Do not translate a word after a
dollar sign, which bci fills in. Write ${name} if a letter follows it."""
WIDTH = 120


def comments() -> dict[str, str]:
    """Return the comment above each section and line of instructions.toml, by `section` or `section.key`."""
    found: dict[str, str] = {}
    section, above = "", []
    for line in SOURCE.read_text("utf-8").splitlines():
        if line.startswith("#"):
            above.append(line.lstrip("# "))
            continue
        if line.startswith("["):
            section = line.strip("[]")
        if line:
            found[section if line.startswith("[") else f"{section}.{line.split()[0]}"] = " ".join(above)
        above = []
    return found


def template() -> polib.POFile:
    made, notes = polib.POFile(wrapwidth=WIDTH), comments()
    made.header = ABOUT
    made.metadata = {
        "Project-Id-Version": "bci",
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
    }
    for section, lines in english_texts().items():
        for place, (key, text) in enumerate(lines.items()):
            comment = f"{notes[section] * (place == 0)} {notes[f'{section}.{key}']}".strip()
            made.append(polib.POEntry(msgctxt=f"{section}.{key}", msgid=text, comment=comment))
    return made


if __name__ == "__main__":
    template().save(str(TEMPLATE), newline="\n")
    for path in sorted(SHIPPED.glob("*.po")):
        old, new = polib.pofile(str(path)), template()
        known = {(entry.msgctxt, entry.msgid): entry.msgstr for entry in old.translated_entries()}
        new.header, new.metadata = old.header, old.metadata
        for entry in new:
            entry.msgstr = known.get((entry.msgctxt, entry.msgid), "")
        new.save(str(path), newline="\n")
        print(f"{path.name}: {', '.join(str(entry.msgctxt) for entry in new.untranslated_entries()) or 'complete'}")
