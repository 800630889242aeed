"""Commands that bci suggests, for pasting into a shell."""

import importlib.util
import os
import re
import shlex
import sys
from collections.abc import Sequence


def command_line(*words: object) -> str:
    """Return the words quoted for this system's shells. On Windows the line works in cmd, PowerShell and Git Bash."""
    texts = [str(word) for word in words]
    return windows_line(texts) if os.name == "nt" else shlex.join(texts)


def windows_line(words: Sequence[str]) -> str:
    """Return the words quoted for Windows. Paths get forward slashes, which no shell takes for escapes.

    PowerShell takes a quoted first word for text, so only the folders within the program's path are quoted. No quoting
    suits all three shells for a name with a dollar sign, a percent sign or a quotation mark.
    """

    def quoted(word: str) -> str:
        return word if re.fullmatch(r"[\w./:=+-]+", word) else f'"{word}"'

    program, *arguments = (word.replace("\\", "/") for word in words)
    return " ".join(["/".join(quoted(part) if part else "" for part in program.split("/")), *map(quoted, arguments)])


def pip_install(*arguments: str) -> str:
    """Return the command that installs into the environment that bci runs in. One that uv has made has no pip."""
    if importlib.util.find_spec("pip"):
        return command_line(sys.executable, "-m", "pip", "install", *arguments)
    return command_line("uv", "pip", "install", *arguments, "--python", sys.executable)
