"""The list of activities. Each is imported only when it is needed, so that `bci --help` stays quick."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bci_app.core.errors import UserError, listing

if TYPE_CHECKING:
    from bci_app.activities.activity import Activity
    from bci_app.activities.settings import ActivitySettings

NAMES = [
    "cued",
    "outside-cues",
    "neurofeedback",
    "check",
    "race",
    "talk",
    "ask",
    "spell",
    "control",
    "rest",
]
"""In the order in which the console offers them. Each has the folder of that name, with _ for a hyphen."""


def _package(name: str) -> str:
    if name not in NAMES:
        raise UserError(f"This bci has no activity '{name[:40]}', only {listing(NAMES, 20)}. Use one that has it.")
    return f"{__package__}.{name.replace('-', '_')}"


def summary(name: str) -> str:
    """Return the docstring of the activity's folder."""
    return import_module(_package(name)).__doc__ or ""


def _subclass_in(module: str, base: type) -> Any:
    defined = [value for value in vars(import_module(module)).values() if getattr(value, "__module__", "") == module]
    found = [value for value in defined if isinstance(value, type) and issubclass(value, base)]
    if len(found) != 1:
        raise TypeError(f"{module} must define one subclass of {base.__name__}, and it defines {len(found)}.")
    return found[0]


def settings_type(name: str) -> "type[ActivitySettings]":
    from bci_app.activities.settings import ActivitySettings

    kind = _subclass_in(f"{_package(name)}.settings", ActivitySettings)
    if getattr(kind, "name", None) != name:
        raise TypeError(f'{kind.__name__} needs the line name = "{name}", as the catalogue lists it.')
    return kind


def activity_type(name: str) -> "type[Activity[Any]]":
    from bci_app.activities.activity import Activity

    return _subclass_in(f"{_package(name)}.activity", Activity)
