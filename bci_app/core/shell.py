"""Commands that bci suggests, for pasting into a shell."""

import importlib.util
import os
import shlex
import subprocess
import sys


def command_line(*words: object) -> str:
    """Quoted so that it can be pasted into this system's shell."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)([str(word) for word in words])


def pip_install(*arguments: str) -> str:
    """The command that installs into the environment that bci runs in. One that uv has made has no pip."""
    if importlib.util.find_spec("pip"):
        return command_line(sys.executable, "-m", "pip", "install", *arguments)
    return command_line("uv", "pip", "install", *arguments, "--python", sys.executable)
