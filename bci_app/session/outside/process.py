"""The session's end of the line to the decoder's process. No method waits for that process, unless it says so."""

import contextlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from pathlib import Path
from typing import IO, Any

from bci_app.decoders.outside.faults import place_in_crash_log
from bci_app.session.outside.host import LOAD, WARM_UP, Answer, Place

PIPE_BYTES = 4000
"""A pipe holds at least so many on every system."""
# Not multiprocessing, which would run the user's script again in the new process.
_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from bci_app.session.outside import host; host.main(sys.argv[2])"
)


class Call:
    """A call that has been sent. Times are those of `time.monotonic`."""

    def __init__(self, method: str) -> None:
        self.method, self.sent_at, self.answered_at = method, time.monotonic(), 0.0
        self.answer: Answer | None = None
        self._is_answered = threading.Event()

    def settle(self, answer: Answer) -> None:
        self.answered_at, self.answer = time.monotonic(), answer
        self._is_answered.set()

    def wait(self, seconds: float) -> Answer | None:
        self._is_answered.wait(max(seconds, 0.0))
        return self.answer


class DecoderProcess:
    """It starts to load the model once made. Calls are answered in order; if the process ends, with that problem."""

    def __init__(self, name: str, pickled_model: bytes) -> None:
        self._name = name
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._unanswered: deque[Call] = deque()
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self.ended_because = ""
        self.place = ""
        """Where the call under way was last seen, if it is slow."""
        self.loading, self.warming_up = self.call(LOAD, pickled_model), self.call(WARM_UP)
        self._reader = threading.Thread(target=self._run, name="decoder's answers", daemon=True)
        self._reader.start()

    def call(self, method: str, *arguments: Any) -> Call:
        call, message = Call(method), pickle.dumps((method, arguments))
        with self._lock:
            if self.ended_because:
                call.settle(Answer(problem=self.ended_because))
                return call
            pipe = self._process.stdin if self._process and not self._unanswered else None
            self._unanswered.append(call)
            if pipe and len(message) < PIPE_BYTES:  # The pipe is empty, so this cannot wait, and saves waking a thread.
                with contextlib.suppress(OSError, ValueError):
                    os.write(pipe.fileno(), message)
            else:
                self._outbox.put(message)
        return call

    def end(self, because: str) -> None:
        """Kill the process, and answer all open calls with this problem."""
        with self._lock:
            self.ended_because = self.ended_because or because
            while self._unanswered:
                self._unanswered.popleft().settle(Answer(problem=self.ended_because))
            self._outbox.put(None)
            if self._process:
                self._process.kill()

    def close(self) -> None:
        """End the process, and wait a moment until it has gone."""
        self.end("The session is over.")
        self._reader.join(1.0)

    def _run(self) -> None:
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                (crash_log := Path(folder, "crash.txt")).touch()
                self._run_process(crash_log)
        except OSError as error:
            self.end(f"No process could be started for {self._name}: {error}.")

    def _run_process(self, crash_log: Path) -> None:
        search_path = json.dumps([str(Path(path).absolute()) for path in sys.path])
        command = [sys.executable, "-P", "-u", "-c", _PROGRAM, search_path, str(crash_log)]
        errors = None if sys.__stderr__ else subprocess.DEVNULL  # A program without a console has none to hand on.
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
        assert process.stdin and process.stdout
        with self._lock:
            self._process = process
            if self.ended_because:
                process.kill()
        threading.Thread(target=self._write, args=(process.stdin,), name="decoder's calls", daemon=True).start()
        with process.stdout, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            self._read(process.stdout)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1.0)
        place = place_in_crash_log(crash_log.read_text(errors="replace")) or self.place
        self.end(f"{self._name} has crashed{place}: its process ended {_how_it_ended(process.returncode)}.")
        process.wait()

    def _read(self, answers: IO[bytes]) -> None:
        while True:
            message = pickle.load(answers)
            with self._lock:
                self.place = message.text if isinstance(message, Place) else ""
                if isinstance(message, Answer) and self._unanswered:
                    self._unanswered.popleft().settle(message)

    def _write(self, calls: IO[bytes]) -> None:
        with contextlib.suppress(OSError), calls:  # The reading thread reports a process that has gone.
            while message := self._outbox.get():
                calls.write(message)
                calls.flush()


def _how_it_ended(status: int | None) -> str:
    names = {-number.value: number.name for number in signal.Signals}
    return f"by {names[status]}" if status in names else f"with status {status}"
