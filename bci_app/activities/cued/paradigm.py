"""A paradigm: what the subject is shown, and when. Times are seconds from the start of a trial."""

from pathlib import Path
from typing import Annotated, Literal, Self

import tomli_w
from pydantic import AfterValidator, Field, model_validator

from bci_app.activities.machine import Scene
from bci_app.core.classes import HANDS, Classes, checked, cue_code
from bci_app.core.codes import Code
from bci_app.core.files import write_atomically
from bci_app.core.settings import AnyCase, Settings, Version, load_toml, validated

MOST_TRIALS = 100_000


class Timing(Settings):
    beep: float | None = Field(default=None, ge=0)
    cue: float = Field(ge=0)
    cue_end: float
    end: float = Field(le=120)
    pause_min: float = Field(default=0.5, ge=0)
    pause_max: float = Field(default=2.5, le=600)


class Feedback(Settings):
    kind: Annotated[Literal["bar", "verdict", "cursor"], AnyCase] = "bar"
    start: float
    end: float
    update_every: float = Field(default=0.0, ge=0, le=10)
    """Zero redraws the bar with every sample."""
    smoothing: float = Field(default=0.0, ge=0, le=10)
    decide_at: float | None = None
    """For a verdict; without it, at the model's decision time."""


class Paradigm(Settings):
    format_version: Version = 1
    name: str
    description: str = ""
    classes: Annotated[Classes, AfterValidator(checked)] = HANDS
    runs: int = Field(default=4, ge=1, le=100)
    trials_per_run: int = Field(default=40, ge=2, le=1000)
    lead_in: float = Field(default=3.0, ge=0, le=600)
    break_seconds: float = Field(default=60.0, ge=0, le=3600)
    timing: Timing
    feedback: Feedback | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        timing, feedback, count = self.timing, self.feedback, len(self.classes)
        rules = {
            f"trials_per_run must be a multiple of {count}, for as many of each class": self.trials_per_run % count
            == 0,
            "the times must run cue < cue_end ≤ end": timing.cue < timing.cue_end <= timing.end,
            "the trial must end at least 0.5 s after the cue": timing.end - timing.cue >= 0.5,
            "the beep must come before the trial's end": (timing.beep or 0) < timing.end,
            "pause_min must not exceed pause_max": timing.pause_min <= timing.pause_max,
        }
        if feedback:
            within = timing.cue <= feedback.start < feedback.end <= timing.end
            rules["feedback must lie between the cue and the trial's end, and start before it ends"] = within
            decidable = feedback.decide_at is None or timing.cue < feedback.decide_at <= feedback.start
            rules["decide_at must lie between the cue and the feedback's start"] = decidable
            rules["the cursor game takes two classes"] = feedback.kind != "cursor" or count == 2
        for rule, holds in rules.items():
            if not holds:
                raise ValueError(rule)
        return self

    def with_classes(self, classes: Classes) -> Self:
        """Return the paradigm for these classes, with runs of about the same length."""
        trials = max(self.trials_per_run // len(classes), 1) * len(classes)
        values = {**self.model_dump(), "classes": classes, "trials_per_run": trials}
        return validated(type(self), values, what=f"The paradigm {self.name}", remedy="Choose other classes.")

    def moments(self, cued: str) -> list[tuple[float, int | None]]:
        """Return every change within a trial, in order, with its event if it has one."""
        timing = self.timing
        moments: list[tuple[float, int | None]] = [(0.0, Code.TRIAL_START), (0.0, Code.CROSS)]
        if timing.beep is not None:
            moments.append((timing.beep, Code.BEEP))
        moments += [(timing.cue, cue_code(cued)), (timing.cue_end, None)]
        if self.feedback:
            moments += [(self.feedback.start, Code.FEEDBACK), (self.feedback.end, None)]
        return sorted([*moments, (timing.end, Code.TRIAL_END)], key=lambda moment: moment[0])

    def lead_in_marks(self) -> list[tuple[float, int]]:
        """Return the events with which a trial opens, each with its seconds before the cue."""
        cue, beep = self.timing.cue, self.timing.beep
        return [(cue, Code.TRIAL_START), *([] if beep is None else [(cue - beep, Code.BEEP)])]

    def scene_at(self, time: float, cued: str) -> Scene:
        timing, feedback = self.timing, self.feedback
        return Scene(
            cross=0 <= time < timing.end,
            cue=cued if timing.cue <= time < timing.cue_end else "",
            feedback=feedback is not None and feedback.start <= time < feedback.end,
        )

    @property
    def is_game(self) -> bool:
        return self.feedback is not None and self.feedback.kind == "cursor"

    @property
    def decides_by_itself(self) -> bool:
        """Whether the screen ends a trial by a rule of its own, so that its hits need not be the model's accuracy."""
        return self.feedback is not None and self.feedback.kind != "bar"

    @property
    def minutes(self) -> float:
        trial = self.timing.end + (self.timing.pause_min + self.timing.pause_max) / 2
        return (self.lead_in + self.runs * self.trials_per_run * trial + (self.runs - 1) * self.break_seconds) / 60

    def save(self, path: Path) -> None:
        write_atomically(path, tomli_w.dumps(self.model_dump(exclude_none=True)).encode())


def load_paradigm(name: str) -> Paradigm:
    return load_toml(Paradigm, name, folder="paradigms", noun="paradigm")


def paradigm_from(values: object) -> Paradigm:
    return validated(Paradigm, values, what="The paradigm", remedy="Correct that value.")
