"""Lets a command take a dataclass of options, which Typer does not."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any


def _options_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Its parameters, with each dataclass opened into its fields. An option that two groups share comes once."""
    parameters = inspect.signature(function).parameters
    options = {name: own for name, own in parameters.items() if not dataclasses.is_dataclass(own.annotation)}
    for own in parameters.values():
        if dataclasses.is_dataclass(own.annotation):
            options |= _options_of(own.annotation)  # type: ignore[arg-type]
    return options


def _called_with(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    arguments = {
        name: _called_with(own.annotation, values) if dataclasses.is_dataclass(own.annotation) else values[name]  # type: ignore[arg-type]
        for name, own in inspect.signature(function).parameters.items()
    }
    return function(**arguments)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter as its fields, and hand the command the dataclass."""
    flat = _options_of(command).values()

    @functools.wraps(command)
    def call(**values: Any) -> None:
        _called_with(command, values)

    signature = inspect.Signature([parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat])
    call.__dict__["__signature__"] = signature
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call
