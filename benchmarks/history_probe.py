"""Does one thing for history.py, in a process of its own: a command of bci's, or with no arguments the console.

Its last line is JSON: for each step, the seconds of CPU time and how many of the person's files were opened.
"""

import contextlib
import json
import os
import sys
import time
from collections.abc import Iterator
from typing import Any

_opened: list[str] = []
_costs: dict[str, tuple[float, int]] = {}


def _count_opening(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and str(arguments[0]).startswith(os.environ["BCI_HOME"]):
        _opened.append(arguments[0])


@contextlib.contextmanager
def _step(name: str) -> Iterator[None]:
    start, opened = time.process_time(), len(_opened)
    yield
    _costs[name] = (time.process_time() - start, len(_opened) - opened)


def _use_the_console() -> None:
    with _step("the console's start"):
        from bci_app.ui.application import application
        from bci_app.ui.console.main_window import Console

        app, console = application(), Console()

        def settle() -> None:
            app.processEvents()
            while any(job.busy for job in console.context.jobs):
                time.sleep(0.05)
                app.processEvents()
            console.grab()

        console.show()
        console.home.list_people("S")
        settle()
    for page in ("activity", "history", "train", "replay", "home"):
        with _step(f"showing {page.capitalize()}"):
            console.show_page(page)
            settle()
    with _step("all pages, after a session"):
        console.context.library_changed.emit()
        settle()
    with _step("all pages, on connecting"):
        console.context.link.changed.emit()
        settle()
    console.close_without_asking()


if __name__ == "__main__":
    sys.addaudithook(_count_opening)
    if sys.argv[1:]:
        with _step(""):
            from bci_app.cli import main

            try:
                main(sys.argv[1:])
            except SystemExit as end:
                if end.code:
                    raise RuntimeError("The command failed.") from None
    else:
        _use_the_console()
    print(json.dumps(_costs))
