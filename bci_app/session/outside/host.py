"""The decoder's own process. It takes pickled calls from standard input, and answers each on standard output."""

import contextlib
import ctypes
import faulthandler
import math
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from bci_app.core.arrays import RATE
from bci_app.core.errors import describe
from bci_app.decoders.model import Model
from bci_app.decoders.outside.faults import OutsideCodeError, place_in

LOAD, WARM_UP = "load", "warm_up"
"""The first two calls. All later ones are methods of the decoder's stage."""
WATCH_SECONDS = 0.15
"""A call that has taken so long is asked where it is, well before the session gives up waiting for it."""
_PR_SET_PDEATHSIG = 1
"""Asks Linux for a signal when the parent dies."""


class Answer(NamedTuple):
    result: Any = None
    outside_seconds: float = 0.0
    """How long the user's code ran."""
    problem: str = ""


class Place(NamedTuple):
    """Where a slow call is just now. It is sent unasked."""

    text: str


class Host:
    def __init__(self, answers: BinaryIO) -> None:
        self._answers, self._sending = answers, threading.Lock()
        self._busy_since = math.inf
        self._stage: Any = None

    def serve(self, calls: BinaryIO) -> None:
        threading.Thread(target=self._watch, args=(threading.get_ident(), _parent()), daemon=True).start()
        while True:
            method, arguments = pickle.load(calls)
            self._busy_since = time.monotonic()
            answer = self._answer(method, arguments)
            self._busy_since = math.inf
            self._send(answer)

    def _answer(self, method: str, arguments: tuple[Any, ...]) -> Answer:
        before = self._stage.calls.seconds if self._stage else 0.0
        try:
            result = getattr(self if method in (LOAD, WARM_UP) else self._stage, method)(*arguments)
        except OutsideCodeError as error:
            return Answer(problem=str(error) if method == LOAD else error.problem)
        except Exception as error:
            return Answer(problem=describe(error))
        return Answer(result, self._stage.calls.seconds - before)

    def load(self, pickled_model: bytes) -> None:
        self._model: Model = pickle.loads(pickled_model)
        self._stage = self._model.start()
        threadpool_limits(1)  # Only now are its libraries loaded. More threads would compete with the session's.

    def warm_up(self) -> None:
        """Pass noise through a copy of the decoder, since a first call can be slow. A fault will show again later."""
        noise = np.random.default_rng(0).normal(0, 10, (self._model.method.lead + RATE // 16, self._model.inputs))
        with contextlib.suppress(OutsideCodeError):
            copy = self._model.start()
            copy.process(noise[:-1])
            copy.cue()
            copy.process(noise[-1:])

    def _watch(self, serving_thread: int, parent: int) -> None:
        """Say where a slow call is. End the process if the session has been killed while the decoder hangs."""
        with contextlib.suppress(OSError):  # On Windows a broken pipe is the only sign of that.
            while _parent() == parent:
                time.sleep(WATCH_SECONDS)
                if time.monotonic() - self._busy_since > WATCH_SECONDS:
                    frames = list(traceback.walk_stack(sys._current_frames()[serving_thread]))
                    self._send(Place(place_in(reversed(frames))))
        os._exit(0)

    def _send(self, message: Answer | Place) -> None:
        with self._sending:
            self._answers.write(pickle.dumps(message))
            self._answers.flush()


def _parent() -> int:
    """Return the parent's ID, which changes when the parent dies. On Windows it would not, and so is not asked for."""
    return 0 if sys.platform == "win32" else os.getppid()


def main(crash_log: str) -> None:
    faulthandler.enable(os.open(crash_log, os.O_WRONLY), all_threads=False)
    if sys.platform == "linux":  # No thread of this process can act if the decoder hangs with the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # Ctrl-C and a closed terminal are for the session, which then ends this process.
    for name in ("SIGINT", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    # The user's code must neither read the calls, nor print among the answers.
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        Host(answers).serve(calls)
    os._exit(0)  # A thread of the user's could keep the process alive.
