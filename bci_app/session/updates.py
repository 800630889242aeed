"""Gives a script's callback what happens in a session, from a thread of its own so that it can hold nothing up."""

import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import Classes, cue_code, output_shape
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.decoders.model import Model
from bci_app.decoders.outside.faults import what_was_raised
from bci_app.decoders.pipeline import UNLABELLED, Outcome
from bci_app.decoders.trial_probabilities import RunningProbabilities

MOST_WAITING = 600 * RATE
"""A callback that is so many outputs behind, which is at least ten minutes, loses the oldest."""
LONGEST_CALL_SECONDS, CLOSING_SECONDS = 5.0, 60.0
"""After the session, the callback has so long for each update that is left, and so long for all."""
LONGEST_MARKER = 1000
MOST_ERRORS_TOLD = 5
START = "start"


@dataclass(frozen=True)
class Update:
    """What the callback of `run_session` gets: either new values of D(t), or one event.

    Its methods may be called at any time and from any thread, also after the callback has returned.

    Attributes:
        time: That of the event, or of the newest sample in `distance`. It is in seconds on LSL's clock, as are the
            recording's time stamps.
        event: None with new values. Otherwise `"start"`, which comes first; a cue's class; or a name such as
            `"beep"`, `"trial_end"` or `"decoder_failed"`.
        code: The event's number, as it is recorded; None if there is none.
        distance: The values of D(t) at 128 Hz since the last update; empty with an event. With more than two classes
            there is a column for each.
        probability: That of each class, at the newest of those values. Outside a trial they are equal. It is None with
            an event, and for a model of format version 1.
        classes: The session's classes, in order.
    """

    time: float
    event: str | None
    code: int | None
    distance: Floats
    probability: Floats | None
    classes: Classes
    _feed: "UpdateFeed" = field(repr=False, compare=False)

    def mark(self, text: str | int) -> None:
        """Add a marker to the recording, stamped with the present time. It is never taken for a cue.

        Raises:
            UserError: If the text has more than 1,000 characters, or the session is over.
        """
        self._feed.mark(str(text))

    def stop(self) -> None:
        """End the session, as Esc does. A trial under way is void."""
        self._feed.stop_session()


Callback = Callable[[Update], object]


class _Outputs(NamedTuple):
    distance: Floats
    time: float
    trial_samples: int
    """How long the trial under way has lasted; 0 outside one."""


class _Event(NamedTuple):
    code: int | None
    time: float
    ended: Outcome | None = None


class UpdateFeed:
    """The acquisition thread only appends to a queue. Outputs that have piled up are given in one update."""

    def __init__(
        self,
        callback: Callback,
        model: Model | None,
        classes: Classes,
        notify: Notify,
        *,
        record_marker: Callable[[str], None],
        stop_session: Callable[[], None],
    ) -> None:
        self._callback, self._classes, self._notify = callback, classes, notify
        self._record_marker, self.stop_session = record_marker, stop_session
        has_probabilities = model and (model.calibration or model.learns)
        self._probabilities = RunningProbabilities(model) if model and has_probabilities else None
        self._names: dict[int | None, str] = {None: START, **{code.value: code.name.lower() for code in Code}}
        self._names |= {cue_code(name): name for name in classes}
        self._waiting: deque[_Outputs | _Event] = deque(maxlen=MOST_WAITING)
        self._has_news, self._marking = threading.Event(), threading.Lock()
        self._is_over = self._is_abandoned = False
        self._errors: set[str] = set()
        self._thread = threading.Thread(target=self._run, name="callback", daemon=True)

    def start(self, time: float) -> None:
        self.add_event(None, time)
        self._thread.start()

    def add_outputs(self, distance: Floats, time: float, trial: Outcome | None) -> None:
        self._waiting.append(_Outputs(distance, time, trial.length if trial else 0))
        self._has_news.set()

    def add_event(self, code: int | None, time: float, ended: Outcome | None = None) -> None:
        self._waiting.append(_Event(code, time, ended))
        self._has_news.set()

    def mark(self, text: str) -> None:
        if len(text) > LONGEST_MARKER:
            raise UserError(f"A marker has {len(text):,} characters, and the limit is {LONGEST_MARKER:,}. Shorten it.")
        with self._marking:
            if self._is_over:
                raise UserError(f"The marker {text[:40]!r} is not recorded, since the session is over.")
            self._record_marker(text)

    def take_no_more_markers(self) -> None:
        """Call it after the last event, and before the recording is closed."""
        with self._marking:
            self._is_over = True
        self._has_news.set()

    def close(self) -> None:
        """Give the callback time for what is left, and then call it no more."""
        self.take_no_more_markers()
        deadline, left = monotonic() + CLOSING_SECONDS, math.inf
        while self._thread.is_alive() and len(self._waiting) < left and monotonic() < deadline:
            left = len(self._waiting)
            self._thread.join(LONGEST_CALL_SECONDS)
        if self._thread.is_alive():
            self._is_abandoned = True
            self._notify("The callback is still busy long after the end, and gets no more updates.")

    def _run(self) -> None:
        while not self._is_abandoned and (self._waiting or not self._is_over):
            if self._waiting:
                self._deliver(self._next_update())
            else:
                self._has_news.wait()
                self._has_news.clear()

    def _next_update(self) -> Update:
        if isinstance(first := self._waiting.popleft(), _Event):
            if self._probabilities and first.ended and first.ended.label != UNLABELLED:
                self._probabilities.after(first.ended)
            code = None if first.code is None else int(first.code)
            nothing = np.zeros((0, *output_shape(len(self._classes))))
            return Update(float(first.time), self._names.get(code, str(code)), code, nothing, None, self._classes, self)
        pieces = [first]
        while self._waiting and isinstance(following := self._waiting[0], _Outputs):
            pieces.append(following)
            self._waiting.popleft()
        distance, last = np.concatenate([piece.distance for piece in pieces]), pieces[-1]
        probability = self._probabilities.at(last.trial_samples, distance[-1]) if self._probabilities else None
        return Update(last.time, None, None, distance, probability, self._classes, self)

    def _deliver(self, update: Update) -> None:
        try:
            self._callback(update)
        except BaseException as error:
            if len(self._errors) < MOST_ERRORS_TOLD and (text := what_was_raised(error)) not in self._errors:
                self._errors.add(text)
                self._notify(f"The callback failed, and the session goes on: {text}")
