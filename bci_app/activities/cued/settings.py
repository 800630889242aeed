"""The settings of a session of cued trials."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from bci_app.activities.cued.paradigm import Paradigm, load_paradigm, paradigm_from
from bci_app.activities.settings import ActivitySettings, Option
from bci_app.activities.trigger import Trigger
from bci_app.core.classes import Classes
from bci_app.recordings.header import Header


class Cued(ActivitySettings):
    name = "cued"
    title: ClassVar[str] = "Practise"
    about = "Follow the arrows, and move the bar"
    has_cues = True

    paradigm: Paradigm
    trials: Annotated[int | None, Option("Trials in all, in place of the paradigm's number.", "N")] = None
    introduction: Annotated[
        bool | None, Field(exclude=True), Option("Explain it first; usual on a subject's first day.")
    ] = None
    yoke: Annotated[
        str | None,
        Field(exclude=True),
        Option(
            "A sham: give this session's cues, feedback and triggers. Any --paradigm must match the donor's.",
            "DONOR.xdf",
        ),
    ] = None

    @property
    def file_label(self) -> str:
        return self.paradigm.name

    @property
    def classes(self) -> Classes:
        return self.paradigm.classes

    @property
    def can_learn_afresh(self) -> bool:
        return bool(self.paradigm.feedback or self.paradigm.trigger)

    @property
    def trigger(self) -> Trigger | None:
        return self.paradigm.trigger

    @property
    def needs_a_speaker(self) -> bool:
        return self.paradigm.has_sound

    @property
    def forbids_movement(self) -> bool:
        return self.paradigm.movement == "imagined"

    @property
    def total_trials(self) -> int:
        return self.trials or self.paradigm.runs * self.paradigm.trials_per_run

    def for_header(self) -> dict[str, Any]:
        paradigm = self.paradigm.with_file_names_only().stored()
        return {**super().for_header(), "paradigm": paradigm, "trials": self.total_trials}

    @classmethod
    def for_replay(cls, header: Header | None) -> "Cued":
        """Return the recording's own paradigm, given a bar if it had no feedback; BCI4e if it has no paradigm."""
        if not (header and header.paradigm and header.trial_seconds):
            return Cued(paradigm=load_paradigm("bci4e"))
        cue, end = (header.paradigm["timing"][key] for key in ("cue", "end"))
        feedback = header.paradigm["feedback"] or {"start": min(cue + 1, (cue + end) / 2), "end": end}
        return Cued(paradigm=paradigm_from({**header.paradigm, "feedback": feedback}))
