"""The settings of spelling and of the communicator for one person: their language, phrases and own words."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.phrases import phrase_groups_of, phrases_of, usual_groups
from bci_app.activities.spell.settings import Spelling
from bci_app.core.progress import Notify, ignore
from bci_app.subjects.folder import Subject
from bci_app.subjects.own_words import OwnWords
from bci_app.subjects.preferences import Preferences, preferences_of

S = TypeVar("S", bound=Spelling)


def personal_settings(
    kind: type[S], subject: str | None, given: Mapping[str, Any], phrases: Path | None = None, notify: Notify = ignore
) -> S:
    """Return the settings. What is `given` goes before the person's preferences, and `phrases` before their own."""
    preferences = preferences_of(Subject(subject)) if subject else Preferences()
    values = preferences.model_dump(include=set(kind.model_fields)) | dict(given)
    language = kind.checked(**values).language
    values["phrases"] = phrases_of(subject, phrases, language, notify)
    values["own_sentences"] = OwnWords(Subject(subject)).snapshot() if subject else ()
    if "groups" in kind.model_fields:
        values["groups"] = phrase_groups_of(subject, phrases, language) or usual_groups(Instructions(language))
    return kind.checked(**values)
