"""Guides the person through the check. `reports/readiness.py` then says what to mend."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bci_app.activities.activity import Context, Moment
from bci_app.activities.check.settings import Check
from bci_app.activities.cued.activity import CuedTrials
from bci_app.activities.effects import Beep, Effects, Mark, Note
from bci_app.activities.instructions import in_english
from bci_app.activities.machine import Phase
from bci_app.activities.view import Frame
from bci_app.core.codes import Code

_STAGES = ((0.0, Code.EYES_OPEN), (26.0, None), (30.0, Code.EYES_CLOSED), (50.0, Code.BEEP))
"""When each begins, in seconds, and its event. `_stage_frames` has their screens."""


class SetupCheck(CuedTrials):
    def __init__(self, settings: Check, context: Context) -> None:
        super().__init__(settings, context)
        self._stage = -1

    def tick(self, now: Moment) -> Effects:
        if self.machine.phase is Phase.READY and not self.machine.run and self._stage + 1 < len(_STAGES):
            seconds, code = _STAGES[self._stage + 1]
            if now.time - self.context.start >= seconds:
                self._stage += 1
                yield from self._begin_stage(code, now)
        yield from super().tick(now)

    def _begin_stage(self, code: Code | None, now: Moment) -> Effects:
        frame = _stage_frames(in_english, now)[self._stage]
        if code:
            yield Mark(code, now.time)
        if code is Code.EYES_CLOSED:
            yield Beep()
        yield Note(". ".join(filter(None, (frame.title, frame.detail, frame.caption))) + ".")
        if code is Code.BEEP and not now.has_sound:
            yield Note("There is no beep, so tell the person to open their eyes now.")

    def frame(self, now: Moment) -> Frame:
        if self.machine.phase is Phase.READY:
            is_last = self.machine.run or self.machine.due - now.time < 3
            return _stage_frames(self._words.text, now)[-1 if is_last else max(self._stage, 0)]
        return super().frame(now)

    def result(self) -> dict[str, Any]:
        return {**super().result(), "impedances": dict(self.context.impedances)}


def _stage_frames(text: Callable[[str, str], str], now: Moment) -> list[Frame]:
    words, close = partial(text, "check"), "close" if now.has_sound else "close_silent"
    return [
        Frame(cross=True, caption=words("rest")),
        Frame(title=words(f"{close}_title"), detail=words(close)),
        Frame(title=words("closed")),
        Frame(title=words("squeeze_title"), detail=words("squeeze")),
    ]
