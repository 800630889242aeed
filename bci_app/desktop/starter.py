"""What a shortcut runs: it starts the console, keeps a log, and says in a window why if the console fails.

Each shortcut has a copy of this file beside its `start.json`. The copy lies outside bci's environment and imports only
the standard library, so that it still works when that environment, or Qt, is what is broken.
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path
from typing import Any

TITLE = "bci is not running"
KEPT_LOGS = 20
USER_ERROR = 2
"""The status with which bci ends after a line that begins with "Error: "."""
_READ_BYTES = 20_000
_LONGEST_REASON = 900


def start(settings: dict[str, Any], log: Path) -> str | None:
    """Run the console until it ends. Return what went wrong and the remedy, or None if it was simply closed."""
    python, home = settings["python"], settings["environment"]["BCI_HOME"]
    if not Path(python).exists():
        return f"bci has been moved or deleted: {python} is gone. Put it back if you can.\n\n{settings['repair']}"
    if not Path(home).is_dir():  # The console would make an empty one, as if everybody had been deleted.
        return (
            f"The data folder {home} is gone. If it is on another drive, connect that. "
            "If it was moved, put it back, or make the shortcut again."
        )
    talk = [f"--talk={settings['subject']}"] if settings["subject"] else []
    command = [python, "-P", "-u", "-m", "bci_app", "console", *talk]
    with log.open("a+b", buffering=0) as file:
        file.write(f"Starting with {python}\n".encode(errors="replace"))
        try:
            status = subprocess.call(
                command,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                cwd=Path.home(),
                env=environment_for(settings["environment"]),
                # A hidden console, which bci's own processes share. Under pythonw they would have no standard streams.
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            return f"{python} cannot be run: {error.strerror}. {settings['repair']}"
        file.seek(max(0, file.seek(0, os.SEEK_END) - _READ_BYTES))
        output = file.read().decode(errors="replace").replace("\r\n", "\n")
    return reason_for(status, output, settings["repair"]) if status else None


def environment_for(kept: dict[str, str]) -> dict[str, str]:
    """Return the desktop's variables with those that the shortcut has kept. Programs are sought on both paths."""
    path = os.pathsep.join(filter(None, (kept.get("PATH"), os.environ.get("PATH"))))
    return {**os.environ, **kept, "PATH": path, "PYTHONIOENCODING": "utf-8"}


def reason_for(status: int, output: str, repair: str) -> str:
    """Put the console's exit status and its last output into words."""
    last_line = output.strip().rpartition("\n")[2][:_LONGEST_REASON]
    if status == USER_ERROR and (errors := re.findall(r"^Error: (.*)", output, re.MULTILINE)):
        return errors[-1].strip()[:_LONGEST_REASON]
    if status == 1 and re.search(r"ImportError|No module named", output):
        return f"A part of bci is missing or damaged. {repair}\n\n{last_line}"
    if "no Qt platform plugin could be initialized" in output:
        return f"Qt, which draws bci's windows, cannot use this screen. Log out and in again. {repair}"
    again = "Start it again. If this keeps happening, give the log to whoever set bci up."
    if status == 1:
        return f"bci has met an error. {again}\n\n{last_line}"
    return f"bci has crashed or was ended (status {status}). Any recording is kept up to then. {again}"


def new_log(folder: Path) -> Path:
    """Return an empty log, and delete the oldest. If the folder cannot be written, it is a temporary file."""
    prefix = time.strftime("start-%Y-%m-%d_%H-%M-%S-")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(".log", prefix, folder)
    except OSError:
        handle, name = tempfile.mkstemp(".log", f"bci-{prefix}")
    os.close(handle)
    with contextlib.suppress(OSError):  # Windows keeps a log that is in use.
        for old in sorted(folder.glob("start-*.log"))[:-KEPT_LOGS]:
            old.unlink()
    return Path(name)


def tell(message: str, script: str) -> None:
    """Show the message in a window of the system's own. `script` is the text of tell.sh, for Linux and macOS."""
    if sys.platform == "win32":
        import ctypes

        error_icon, in_front, topmost = 0x10, 0x10000, 0x40000
        ctypes.windll.user32.MessageBoxW(None, message, TITLE, error_icon | in_front | topmost)
    else:
        if sys.platform != "darwin":  # zenity would make its window as wide as the longest line.
            lines = message.splitlines()
            message = "\n".join(
                textwrap.fill(line, 88, break_long_words=False, break_on_hyphens=False) for line in lines
            )
        subprocess.call(["/bin/sh", "-c", script, "tell.sh", TITLE, message.replace("\0", "")])


def main(folder: Path) -> int:
    # Read now, since the shortcut may be removed while the console is open.
    script, log = (folder / "tell.sh").read_text("utf-8"), None
    try:
        settings = json.loads((folder / "start.json").read_bytes())
        log = new_log(Path(settings["logs"]))
        reason = start(settings, log)
    except OSError as error:
        reason = f"{error}. Free some space if the disk is full, or make the shortcut again with: bci shortcut"
    except (ValueError, KeyError, TypeError):
        reason = f"The shortcut's files in {folder} are damaged. Make it again with: bci shortcut"
    if reason is None:
        return 0
    message = f"{TITLE}, so nobody can call or speak with it.\n\n{reason}"
    if log:
        with contextlib.suppress(OSError), log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"\n{message}\n")
        message += f"\n\nThe log is {log}"
    tell(message, script)
    return 1


if __name__ == "__main__":
    sys.exit(main(Path(__file__).parent))
