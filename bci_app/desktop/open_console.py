"""Lets a second start pass its request to the console that is open, since two would fight over the amplifier."""

import json
import tempfile
import time
from typing import NamedTuple

from filelock import FileLock, Timeout

from bci_app.core.errors import UserError
from bci_app.core.files import write_atomically
from bci_app.subjects.names import data_folder, is_a_name

ANSWER_SECONDS = 40.0
"""The other console may itself be starting, on a slow computer."""
_POLL_SECONDS = 0.1


class Request(NamedTuple):
    talk: str | None
    """Whose communicator to start. With None the console only comes to the front."""


class OpenConsole:
    """The place of a data folder's one console. The system frees it when that process ends, however it does."""

    def __init__(self) -> None:
        self._folder = data_folder()
        self._lock, self._request = FileLock(self._folder / ".console.lock"), self._folder / ".console.request"

    def claim(self) -> bool:
        """Become the open console, and return True; or return False if another process is."""
        if self._lock.is_locked:
            return True
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._folder).close()
            self._lock.acquire(blocking=False)
        except Timeout:
            return False
        except OSError as error:
            raise UserError(
                f"bci cannot write in its data folder, {self._folder}: {error.strerror}. "
                "Check the folder's permissions, and the free space on its drive."
            ) from error
        self.take_request()  # One that was left behind must not start somebody's communicator days later.
        return True

    def release(self) -> None:
        self._lock.release(force=True)

    def hand_over(self, request: Request) -> bool:
        """Pass the request to the open console, and return True; or, if none is open, become it and return False."""
        if self.claim():
            return False
        write_atomically(self._request, json.dumps(request.talk).encode())
        deadline = time.monotonic() + ANSWER_SECONDS
        while self._request.exists():
            if self.claim():  # The other was just closing.
                return False
            if time.monotonic() > deadline:
                self._request.unlink(missing_ok=True)
                raise UserError(
                    "bci is open already, but does not answer. Close its windows, or restart the computer, "
                    "and then start it again."
                )
            time.sleep(_POLL_SECONDS)
        return True

    def take_request(self) -> Request | None:
        """Return what another start has asked for since the last call, if this is the open console."""
        if not self._lock.is_locked:
            return None
        try:
            content = self._request.read_bytes()
            self._request.unlink()
            talk = json.loads(content)
        except (OSError, ValueError):
            return None
        return Request(talk if is_a_name(talk) else None)
