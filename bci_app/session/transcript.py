"""What was asked, answered and spelt, as a text file that is on the disk line by line."""

import os
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from bci_app.core.errors import describe
from bci_app.core.progress import Notify


class Transcript:
    def __init__(self, path: Path, notify: Notify) -> None:
        self.path, self._notify = path, notify
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="transcript")

    def add(self, line: str) -> None:
        """Have a line appended, with the time. It returns at once."""
        self._thread.submit(self._append, f"{datetime.now():%Y-%m-%d %H:%M:%S}  {line}\n")

    def _append(self, line: str) -> None:
        try:
            with self.path.open("a", encoding="utf-8", errors="replace") as file:
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            self._notify(
                f"A line is missing from the transcript, but `bci replay` can give it again. {describe(error)}"
            )

    def close(self) -> None:
        self._thread.shutdown()
