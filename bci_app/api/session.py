"""A live session from a script. It is the command `bci run` itself, so the two cannot come to differ."""

import difflib
import inspect
import json
import math
import os
import threading
from collections.abc import Mapping
from typing import Any, NoReturn, get_args

from pydantic import TypeAdapter, ValidationError

from bci_app.api.functions import note
from bci_app.cli.live import run
from bci_app.cli.option_groups import arguments_of, options_of
from bci_app.cli.terminal import Terminal
from bci_app.core.errors import UserError, listing
from bci_app.decoders.model import Model
from bci_app.session.updates import Callback

_ONE_AT_A_TIME = threading.Lock()


def run_session(device: str | os.PathLike[str], *, callback: Callback | None = None, **options: Any) -> dict[str, Any]:
    """Run a live session as `bci run` does, and return when it is over. Ctrl-C or Esc ends it early, with no error.

    One session runs at a time in a process. Without `headless=True` it opens the person's window, which only the main
    thread can do.

    If the callback is slow, the values that have piled up come in one update, and it loses none unless it is ten
    minutes behind. After the session it has a minute for what is left, and 5 s for any one call. It shares Python's
    interpreter lock with the session, so make any long call to a C library that keeps that lock in another process.

    Args:
        device: As for `--device`: a profile's name or path, `"lsl:NAME"`, a BrainFlow board or `"simulated"`.
        callback: A function that gets an `Update` for new values of D(t), and for each event. It runs in a thread of
            its own, so if it is slow or raises, the session goes on. Through an update it can add markers and stop.
        **options: Those of `bci run`, with `_` for `-`, such as `paradigm="practice"`, `trials=40`, `out="s.xdf"`,
            `headless=True` or `report=False`. `model` may also be a `Model`, and a list stands for text with commas.

    Returns:
        The keys of `bci run --json`. Its `notes` also go to the logger `bci_app` as they come.

    Raises:
        UserError: If an option cannot be used, or a fault ends the session. The recording is whole up to then.
    """
    if callback is not None and (not callable(callback) or inspect.iscoroutinefunction(callback)):
        raise UserError("callback must be a plain function that takes one argument, the Update.")
    values = _values({"device": device, **options})
    if not (values["headless"] or values["markers"]) and threading.current_thread() is not threading.main_thread():
        raise UserError("Only the main thread can open a window. Call run_session there, or pass headless=True.")
    script = _Script()
    script.callback = callback
    if not _ONE_AT_A_TIME.acquire(blocking=False):
        raise UserError("A session is already running in this process. Stop it first, or use another process.")
    try:
        run(**{**arguments_of(run, values), "terminal": script})
    finally:
        _ONE_AT_A_TIME.release()
    return script.values


class _Script(Terminal):
    """Takes what the command would print."""

    values: dict[str, Any]

    def tell(self, text: str) -> None:
        self._notes.append(text)
        note(text)

    def result(self, values: dict[str, Any], *lines: str) -> None:
        self.values = json.loads(json.dumps({**values, "notes": self._notes}, default=str))

    def fail(self, message: str, cause: Exception) -> NoReturn:
        raise RuntimeError(message) from cause


def _values(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a value for each of the command's options, having checked those that are given."""
    known = options_of(run)
    values = {name: parameter.default for name, parameter in known.items()}
    for name, value in given.items():
        if name not in known or name == "as_json":
            names = sorted(known.keys() - {"as_json"})
            close = difflib.get_close_matches(name.removeprefix("no_"), names, n=1)
            advice = f"Did you mean {close[0]}?" if close else f"Its options are {listing(names, 60)}."
            raise UserError(f"run_session has no option '{name}'. {advice}")
        if name == "model" and not isinstance(value, Model | str | os.PathLike | None):
            raise UserError(f"model is a {type(value).__name__}. Give a model's file, or what `bci_app.train` returns.")
        if value is not None:
            values[name] = value if name == "model" and isinstance(value, Model) else _checked(known[name], value)
    return values


def _checked(parameter: inspect.Parameter, value: Any) -> Any:
    kind, option = get_args(parameter.annotation)
    try:
        checked = TypeAdapter(kind).validate_python(_as_text(value) if str in (kind, *get_args(kind)) else value)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].replace("Input ", "it ", 1)
        raise UserError(f"{parameter.name} is {repr(value)[:60]}, but {reason}.") from None
    lowest, highest = -math.inf if option.min is None else option.min, math.inf if option.max is None else option.max
    if isinstance(checked, int | float) and not lowest <= checked <= highest:
        raise UserError(f"{parameter.name} is {value!r}. Give a number from {lowest:g} to {highest:g}.")
    return checked


def _as_text(value: Any) -> Any:
    """Return a number, path, list or dictionary as it would be typed; anything else as it is."""
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return str(value) if isinstance(value, int | float | os.PathLike) and not isinstance(value, bool) else value
