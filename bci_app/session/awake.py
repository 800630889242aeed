"""Keeps the computer awake through a session, in which nobody touches it."""

import contextlib
from collections.abc import Iterator

from wakepy import keep

from bci_app.core.progress import Notify


@contextlib.contextmanager
def staying_awake(notify: Notify, *, watched: bool) -> Iterator[None]:
    """The display too, if someone watches it. Without a desktop nothing sleeps, so only they are told of a failure."""
    with (keep.presenting if watched else keep.running)(on_fail="pass") as mode:
        if watched and not mode.active:
            notify("bci cannot keep this computer awake. Turn off its screen saver and sleep for the session.")
        yield
