"""Says what went wrong in the user's code, and on which of their lines."""

import contextlib
import linecache
import re
import site
import sys
import sysconfig
import time
import traceback
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import FrameType

from bci_app.core.errors import UserError
from bci_app.core.shell import pip_install

LONGEST_MESSAGE = 300
_LIBRARY_FOLDERS: tuple[str, ...] = (
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    *(folder for folder in site.getsitepackages() if folder != sys.prefix),  # Windows lists the environment itself.
    site.getusersitepackages(),
)
_BCI = Path(__file__).resolve().parents[2]


class OutsideCodeError(UserError):
    """The user's code has failed. `problem` says how and where, without the remedy."""

    def __init__(self, problem: str, remedy: str = "Mend the code, and try again.") -> None:
        super().__init__(problem, remedy)
        self.problem = problem

    def __str__(self) -> str:
        return " ".join(self.args)


@cache
def is_users_file(file: str) -> bool:
    """Return whether this source file belongs neither to Python, an installed library nor bci."""
    path = Path(file).resolve()
    return not file.startswith("<frozen") and not any(
        path.is_relative_to(Path(folder).resolve()) for folder in (*_LIBRARY_FOLDERS, str(_BCI))
    )


def place_in(frames: Iterable[tuple[FrameType, int]]) -> str:
    """Return the innermost line of the user's own among these frames, outermost first; else the innermost of all."""
    outside = [(frame, line) for frame, line in frames if not frame.f_code.co_filename.startswith(str(_BCI))]
    own = [(frame, line) for frame, line in outside if is_users_file(frame.f_code.co_filename)]
    if own:
        frame, line = own[-1]
        return _line_of(frame.f_code.co_filename, line, linecache.getline(frame.f_code.co_filename, line))
    if not outside:
        return ""
    frame, line = outside[-1]
    return f" in {frame.f_globals.get('__name__')}, line {line}"


def place_in_crash_log(log: str) -> str:
    """Return the innermost line of the user's own in what `faulthandler` has written; empty if there is none."""
    for file, line in re.findall(r'File "(.+)", line (\d+)', log):
        if is_users_file(file) and not file.startswith("<"):
            return _line_of(file, int(line), linecache.getline(file, int(line)))
    return ""


def _line_of(file: str, line: int | None, text: str | None) -> str:
    quoted = f" (`{text.strip()[:120]}`)" if text and text.strip() else ""
    return f" in {Path(file).name}, line {line}{quoted}"


def what_was_raised(error: BaseException) -> str:
    """Return the exception's type, place and message as one line that ends with a full stop."""
    if isinstance(error, SyntaxError) and error.filename:
        place, message = _line_of(error.filename, error.lineno, error.text), error.msg
    else:
        place, message = place_in(traceback.walk_tb(error.__traceback__)), str(error)
    message = " ".join(message.split())[:LONGEST_MESSAGE].rstrip(".")
    return f"{type(error).__name__}{place}{f': {message}' if message else ''}."


class OutsideCalls:
    """Times the calls into one decoder's code, and turns whatever they raise into an `OutsideCodeError`."""

    def __init__(self, name: str) -> None:
        self.name, self.seconds = name, 0.0

    @contextlib.contextmanager
    def __call__(self, doing: str) -> Iterator[None]:
        """`doing` completes the sentence "NAME failed while …"."""
        began = time.perf_counter()
        try:
            yield
        except OutsideCodeError:
            raise
        except (Exception, SystemExit) as error:
            problem = f"{self.name} failed while {doing}: {what_was_raised(error)}"
            if isinstance(error, ModuleNotFoundError) and error.name:
                install = pip_install(error.name.partition(".")[0])
                raise OutsideCodeError(problem, f"If that is a library, install it, perhaps with: {install}") from error
            raise OutsideCodeError(problem) from error
        finally:
            self.seconds += time.perf_counter() - began
