"""Two minutes before a session: rest, closed eyes and real squeezes, and then what to mend."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from bci_app.acquisition import impedance
from bci_app.acquisition.stream import Stream
from bci_app.core.codes import Code
from bci_app.core.errors import listing
from bci_app.core.files import write_atomically
from bci_app.core.progress import Notify, ignore
from bci_app.protocol.frames import Frame
from bci_app.protocol.trial_machine import Phase, Step
from bci_app.session.cued import CuedSession
from bci_app.session.plan import SessionPlan
from bci_app.subjects.history import failure_note

HIGHEST_KILOHMS = 750.0
"""Where OpenBCI's own program begins to warn, for dry electrodes."""
_STAGES = ((0.0, Code.EYES_OPEN), (26.0, None), (30.0, Code.EYES_CLOSED), (50.0, Code.BEEP))
"""When each begins, in seconds, and its event. `SetupCheck._stage_frames` has their screens."""


class SetupCheck(CuedSession):
    """The paradigm's lead-in holds the stages without trials."""

    def __init__(
        self, stream: Stream, plan: SessionPlan, notify: Notify = ignore, stopped: Callable[[], bool] = lambda: False
    ) -> None:
        if stream.source.has_lead_off:
            notify("Measuring each electrode's impedance.")
        self._impedances = impedance.measure(stream, stopped)
        super().__init__(stream, plan, notify)
        self.stopped, self._began, self._stage = stopped(), stream.clock(), -1

    def tick(self) -> float:
        now = self.stream.clock()
        if self.machine.phase is Phase.READY and not self.machine.run and self._stage + 1 < len(_STAGES):
            (after, code), frame = _STAGES[self._stage + 1], self._stage_frames()[self._stage + 1]
            if now - self._began >= after:
                self._stage += 1
                self.beeps += code is Code.EYES_CLOSED
                self._announce([Step(code, now)] if code else [])
                self.notify(". ".join(filter(None, (frame.title, frame.detail, frame.caption))) + ".")
                if code is Code.BEEP and not self.has_sound:
                    self.notify("There is no beep, so tell the person to open their eyes now.")
        return super().tick()

    def _stage_frames(self) -> list[Frame]:
        words, close = partial(self.words.text, "check"), "close" if self.has_sound else "close_silent"
        return [
            Frame(cross=True, caption=words("rest")),
            Frame(title=words(f"{close}_title"), detail=words(close)),
            Frame(title=words("closed")),
            Frame(title=words("squeeze_title"), detail=words("squeeze")),
        ]

    def frame(self) -> Frame:
        if self.machine.phase is Phase.READY:
            is_last = self.machine.run or self.machine.due - self.stream.clock() < 3
            return self._stage_frames()[-1 if is_last else max(self._stage, 0)]
        return super().frame()

    def _score(self) -> dict[str, Any]:
        return {**super()._score(), "impedances": self._impedances}


def conclusions(recording: Path, summary: dict[str, Any], planned: int) -> dict[str, Any]:
    """The findings, the verdict, and whether the set-up is ready. If it is not, they are kept beside the recording."""
    from bci_app.reports import checks
    from bci_app.training.opening import open_inputs
    from bci_app.training.selection import Selection

    # The person really moves here, and looks where they like.
    found = checks.check(open_inputs([recording], Selection(), needs_trials=False)) if summary["samples"] > 1000 else []
    found = [finding for finding in found if finding.code not in ("muscle", "eyes", "span")]
    if high := {name: kilohms for name, kilohms in summary["impedances"].items() if kilohms > HIGHEST_KILOHMS}:
        evidence = listing(f"{name} {kilohms:,.0f} kΩ" for name, kilohms in high.items())
        remedy = "Part the hair, add gel, and press the electrode on."
        found.insert(0, checks.Finding("impedance", list(high), f"The contact is poor: {evidence}. {remedy}"))
    verdict = checks.verdict(found)
    if verdict == checks.verdict([]) and summary["trials"] < planned / 2:
        verdict = "Not ready: the check was stopped, or the signal kept failing. Run it again to its end."
    ready = verdict == checks.verdict([])
    if not ready:
        write_atomically(failure_note(recording), "\n".join([verdict, *(own.text for own in found), ""]).encode())
    return {"findings": [own._asdict() for own in found], "verdict": verdict, "ready": ready}
