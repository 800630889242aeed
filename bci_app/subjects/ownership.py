"""Whose a model is. One of another person may give wrong answers, or none."""

from pathlib import Path

from bci_app.core.errors import listing
from bci_app.core.progress import Notify
from bci_app.decoders.model import Model
from bci_app.recordings.people import ANONYMOUS, person_named_by
from bci_app.subjects.folder import Subject, subjects
from bci_app.subjects.names import current_name, current_names


def owners_of(path: Path) -> list[Subject]:
    """Return the subjects in whose folder this file lies."""
    return [subject for subject in subjects() if subject.folder.resolve() in path.resolve().parents]


def _people_behind(model: Model) -> list[str]:
    """Return whom the model has learnt from. One that names no people may name files with a person's code."""
    if "people" in model.training:
        return list(dict.fromkeys(current_names(model.people)))
    codes = filter(None, (person_named_by(Path(str(name))) for name in model.training.get("files", ())))
    return sorted(set(current_names(list(codes))))


def _warning(people: list[str], person: str) -> str | None:
    if not people or current_name(person).casefold() in map(str.casefold, people):
        return None
    return (
        f"This is another person's model: it has learnt from {listing(people, 3)}, and not from {person}. "
        f"It may give wrong answers, or none. Use a model of {person}'s own."
    )


def another_persons_model(model: Model, person: str) -> str | None:
    """Return a warning if the model is known to have learnt from others, and not from this person."""
    return _warning(_people_behind(model), person)


def tell_whose(model: Model, path: Path | None, person: str, notify: Notify) -> str | None:
    """Warn if the model in this file is not this person's, and return the warning. If nobody is named, say whose it is.

    A model in the person's folder is theirs even if its files called them by a code, unless it names another subject.
    """
    people = _people_behind(model)
    owners = [subject.name for subject in owners_of(path) if subject.name != ANONYMOUS] if path else []
    if owners and not {subject.name for subject in subjects()} & set(people):
        people = owners
    if people and person == ANONYMOUS:
        notify(f"This model has learnt from {listing(people, 3)}. Use it for nobody else.")
        return None
    if warning := _warning(people, person):
        notify(warning)
    return warning
