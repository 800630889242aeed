"""A stage that passes its calls on to the decoder's process, notices that process's faults, and starts it anew."""

import pickle
import time
from collections import deque
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.core.text import counted
from bci_app.decoders.model import Model
from bci_app.decoders.outside.learner import OutsideLearner
from bci_app.decoders.outside.stored import OutsideDecoder
from bci_app.decoders.outside.timing import LATE_SECONDS
from bci_app.session.outside.process import Call, DecoderProcess

# These limits are judgements, and generous.
LOADING_SECONDS = 180.0
HANGING_SECONDS = 5.0
"""A decoder that gives no output for so long hangs."""
MOST_SECONDS_BEHIND = 60.0
"""One that is so far behind is ended too. This is also all the time that it has for learning from a trial."""
MOST_RESTARTS = 3


class Fault(NamedTuple):
    kind: str
    """The same for faults that the operator need not hear of twice in one failure."""
    text: str
    is_learning: bool = False
    """Whether it is only that the decoder is still learning from the last trial."""


class Relay(OutsideLearner):
    """Its own outputs are zeros. The decoder's come later, as the answer to `newest`.

    It waits for the decoder to load when it is made. Always call `close`.
    """

    def __init__(self, model: Model, notify: Notify, *, is_real_time: bool = True) -> None:
        """Unless it `is_real_time`, a wait costs nothing, so an output is late only if the decoder hangs."""
        model.require_trust()
        self._name, self._learns, self._pickled_model = model.decoder, model.learns, pickle.dumps(model)
        self._is_real_time, self._failed_lessons = is_real_time, 0
        self._patience = LATE_SECONDS if is_real_time else HANGING_SECONDS
        self._unchecked: deque[Call] = deque()
        self._last_answer_at = self._last_lesson_at = 0.0
        self.newest: Call | None = None
        self.restarts = 0
        self.has_worked_since_a_fault = False
        notify(f"Starting {self._name} in a process of its own.")
        if not model.training.get("keeps_up", True):
            notify(f"When it was trained, {self._name} was too slow to keep up live.")
        self._process = DecoderProcess(self._name, self._pickled_model)
        try:
            self._wait_until_loaded()
        except BaseException:
            self.close()
            raise

    def _wait_until_loaded(self) -> None:
        if not (answer := self._process.loading.wait(LOADING_SECONDS)):
            raise UserError(
                f"{self._name} has not loaded in {LOADING_SECONDS:g} s, and is still busy{self._process.place}. "
                "Its file must do no long work, and wait for nothing, when it is imported."
            )
        if answer.problem:
            raise UserError(answer.problem)
        self._process.warming_up.wait(HANGING_SECONDS)

    def close(self) -> None:
        self._process.close()

    @property
    def _is_restarting(self) -> bool:
        return self.restarts > 0 and not self._process.warming_up.answer

    def _send(self, method: str, *arguments: object) -> None:
        if not self._is_restarting:
            self._unchecked.append(call := self._process.call(method, *arguments))
            self.newest = call

    def process(self, samples: Floats) -> Floats:
        self._send("process", samples)
        return np.zeros(len(samples))

    def restart(self) -> None:
        self._send("restart")

    def cue(self, elapsed: int = 0) -> None:
        self._send("cue", elapsed)

    def end_trial(self, valid: bool = True) -> None:
        self._send("end_trial", valid)

    def learn(self, label: int) -> None:
        if self._learns:
            self._send("learn", label)

    def stored(self) -> OutsideDecoder:
        """Wait for the decoder as it has adapted. Raise `UserError` if it cannot be had."""
        if self.restarts:
            raise UserError(f"{self._name} lost what it had learnt when it was started anew.")
        is_learning = any(call.method == "learn" and not call.answer for call in self._unchecked)
        answer = self._process.call("stored").wait(MOST_SECONDS_BEHIND if is_learning else HANGING_SECONDS)
        self._fault_among_answers()
        if self._failed_lessons:
            raise UserError(f"{self._name} failed to learn from {counted(self._failed_lessons, 'trial')}.")
        if not answer or answer.problem:
            raise UserError(answer.problem if answer else f"{self._name} does not answer{self._process.place}.")
        return answer.result

    def wait_for(self, call: Call, seconds: float) -> None:
        """Wait for this answer, for at most so long, and only until the oldest open call is late."""
        until = time.monotonic() + seconds
        while not call.answer:
            oldest = next((each for each in self._unchecked if not each.answer), call)
            if not oldest.wait(min(until, self._due(oldest)) - time.monotonic()):
                return
            if oldest.method == "learn":
                self._last_lesson_at = oldest.answered_at

    def _due(self, call: Call) -> float:
        """Calls that have waited for the decoder to learn are given their time anew."""
        may_take_long = call.method == "learn" and not self._is_real_time
        return max(call.sent_at, self._last_lesson_at) + (MOST_SECONDS_BEHIND if may_take_long else self._patience)

    def fault(self) -> Fault | None:
        """Return what has gone wrong since the last look, if anything. Start a process that has ended or hangs anew."""
        fault = self._fault_among_answers() or self._lateness()
        if self._process.ended_because:
            fault = self._start_anew()
        self.has_worked_since_a_fault &= not fault
        return fault

    def _fault_among_answers(self) -> Fault | None:
        fault = None
        while self._unchecked and (answer := self._unchecked[0].answer):
            call = self._unchecked.popleft()
            self._last_answer_at = call.answered_at
            if call.method == "learn":
                self._last_lesson_at = call.answered_at
                self._failed_lessons += bool(answer.problem)
            if answer.problem:
                fault = fault or Fault(answer.problem.partition(": ")[0], answer.problem)
            elif call.answered_at > self._due(call):
                fault = fault or self._too_slow()
            elif call.method == "process" and answer.outside_seconds:
                self.has_worked_since_a_fault = True
        return fault

    def _lateness(self) -> Fault | None:
        process, now = self._process, time.monotonic()
        if self._is_restarting and now - process.loading.sent_at > LOADING_SECONDS:
            process.end(f"{self._name} has not loaded again{process.place}.")
        if self.restarts and (loaded := process.loading.answer) and loaded.problem:
            process.end(loaded.problem)
        if not self._unchecked or now < self._due(oldest := self._unchecked[0]):
            return None
        is_learning, is_warm = oldest.method == "learn", process.warming_up.answer is not None
        silence = now - max(oldest.sent_at, self._last_answer_at, process.warming_up.answered_at)
        if silence > (HANGING_SECONDS if is_warm and not is_learning else MOST_SECONDS_BEHIND):
            process.end(f"{self._name} hangs{process.place}: it has given no output for {silence:.0f} s.")
        elif now - oldest.sent_at > MOST_SECONDS_BEHIND:
            process.end(f"{self._name} is too slow, and has fallen {MOST_SECONDS_BEHIND:g} s behind.")
        if is_learning:
            return Fault("learning", f"{self._name} is still learning from the last trial{process.place}.", True)
        return self._too_slow()

    def _too_slow(self) -> Fault:
        busy = f", and is busy{place}" if (place := self._process.place) else ""
        return Fault("late", f"{self._name} is too slow, or hangs: it is over {self._patience:g} s behind{busy}.")

    def _start_anew(self) -> Fault:
        because = self._process.ended_because
        if self.restarts == MOST_RESTARTS:
            return Fault("given up", f"{because} After {MOST_RESTARTS} new starts, bci has given up on it.")
        self._unchecked.clear()
        self.restarts, self.newest = self.restarts + 1, None
        self._process = DecoderProcess(self._name, self._pickled_model)
        if not self._is_real_time and self._process.loading.wait(LOADING_SECONDS):
            self._process.warming_up.wait(HANGING_SECONDS)
        return Fault(f"restart {self.restarts}", f"{because} It is being started anew.")
