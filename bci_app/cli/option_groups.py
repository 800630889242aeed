"""Lets a command take a dataclass of options, or an activity's settings. Typer takes neither."""

import contextlib
import dataclasses
import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any, get_args

from typer import Option

from bci_app.activities import catalogue


@dataclasses.dataclass(frozen=True)
class SettingsOf:
    """`Annotated[dict, SettingsOf("ask")]` gives a command that activity's options. It gets those that were used."""

    activity: str


def _activity_of(parameter: inspect.Parameter) -> str | None:
    return next((mark.activity for mark in get_args(parameter.annotation) if isinstance(mark, SettingsOf)), None)


def _options_of_activity(activity: str) -> dict[str, inspect.Parameter]:
    kind, options = catalogue.settings_type(activity), {}
    for name, offered in kind.offered().items():
        (lowest, highest), flag = kind.limits(name), name.replace("_", "-")
        value_type, usual = kind.plain_type(name), kind.usual(name)
        flags = f"--{flag}/--no-{flag}" if value_type is bool else f"--{flag}"
        usual = "the person's own" if offered.is_personal else usual
        help_text = offered.help if usual is None else f"{offered.help}  [default: {usual}]"
        option = Option(flags, help=help_text, metavar=offered.metavar, min=lowest, max=highest)
        annotation = Annotated[value_type | None, option]  # type: ignore[valid-type]
        options[name] = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
    return options


def options_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Return its parameters, with each group opened into its options. One that two dataclasses share comes once."""
    plain: dict[str, inspect.Parameter] = {}
    settings: dict[str, inspect.Parameter] = {}
    grouped: dict[str, inspect.Parameter] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if activity := _activity_of(parameter):
            settings |= _options_of_activity(activity)
        elif dataclasses.is_dataclass(parameter.annotation):
            grouped |= options_of(parameter.annotation)  # type: ignore[arg-type]
        else:
            plain[name] = parameter
    if taken := settings.keys() & (plain | grouped):
        raise TypeError(f"Every session has an option called {', '.join(taken)}. Give the setting another name.")
    return plain | settings | grouped


def arguments_of(function: Callable[..., Any], values: dict[str, Any]) -> dict[str, Any]:
    """Return the function's arguments, with each group made from the values of its options."""
    arguments: dict[str, Any] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if activity := _activity_of(parameter):
            offered = catalogue.settings_type(activity).offered()
            arguments[name] = {key: values[key] for key in offered if values[key] is not None}
        elif dataclasses.is_dataclass(group := parameter.annotation):
            arguments[name] = group(**arguments_of(group, values))  # type: ignore[arg-type, operator]
        else:
            arguments[name] = values[name]
    return arguments


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as Typer needs it, with a parameter for each option."""
    flat = options_of(command).values()

    def call(**values: Any) -> None:
        arguments = arguments_of(command, values)
        # Only a `Terminal`'s result goes to standard output. What an outside decoder prints must not get into the JSON.
        with contextlib.redirect_stdout(sys.stderr):
            command(**arguments)

    signature = inspect.Signature([parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat])
    call.__dict__["__signature__"] = signature
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call
