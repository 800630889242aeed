"""What an activity is: one pure object that takes outputs, events and time, and gives effects and a view.

It opens no file, socket or thread, and reads no clock. One thread makes all the calls to it.

`result()` must be plain JSON, since it is also the recording's footer. CONTRIBUTING.md has a whole example, and
`activities/rest/` is the smallest activity that bci has.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from bci_app.activities.effects import Effects
from bci_app.activities.inputs import Input
from bci_app.activities.instructions import Instructions
from bci_app.activities.machine import Machine, Phase
from bci_app.activities.settings import ActivitySettings
from bci_app.activities.view import Frame, View
from bci_app.core.arrays import Floats
from bci_app.core.codes import Code
from bci_app.cues.marker_streams import StreamShape
from bci_app.decoders.base import Passthrough, Stage
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Event, Listener, Output, Pipeline
from bci_app.recordings.donor import Donor
from bci_app.recordings.media import Media
from bci_app.signals.montage import Montage

S = TypeVar("S", bound=ActivitySettings)


@dataclass(frozen=True)
class Context:
    """What is known when an activity begins, besides its settings."""

    model: Model | None
    montage: Montage
    rate: float
    """The device's, in Hz."""
    words: Instructions
    seed: int = 0
    """For all that is random. A replay has the same."""
    start: float = 0.0
    """On the clock of `Moment.time`."""
    model_warning: str | None = None
    """Set if the model is another person's."""
    best_accuracy: float | None = None
    """Of the person's earlier sessions with these classes."""
    impedances: Mapping[str, float] = field(default_factory=dict)
    """In kΩ, by electrode."""
    marker_shape: StreamShape | None = None
    """That of another program's markers."""
    questions: Sequence[Mapping[str, Any]] = ()
    """In a replay, those that were logged."""
    media: Media = field(default_factory=dict)
    donor: Donor | None = None
    """In a sham, the session whose feedback is shown."""
    cue_bits: int | None = None
    """How many bits another program's codes have, if they come on a board's pins."""

    @property
    def trained_model(self) -> Model:
        """The model of an activity whose settings need one."""
        assert self.model, "the activity's settings must say that it needs a model"
        return self.model


class Moment(NamedTuple):
    """The time in seconds, and how the session stands at that time."""

    time: float
    is_settled: bool = True
    """Whether every mark has come back through `on_event`."""
    is_silent: bool = False
    has_sound: bool = False
    is_speaking: bool = False
    voice_has_failed: bool = False


class SimulatedPerson:
    """The simulated person's mind. It sees only the view. This one does nothing but follow cues, as all of them do.

    To make it try without a cue, return what the screen asks for from `Activity.task`, and a subclass of this from
    `Activity.simulated_person`. Its `imagery` then reads `view.task`.
    """

    def imagery(self, view: View, time: float) -> str | None:
        """Return the class that it imagines now, which may be rest; None to go on as it is."""
        return None

    def is_done(self, view: View) -> bool:
        """Return whether it wants the session to end."""
        return False


class Activity(Generic[S]):
    """A replay makes only the calls `on_output`, `on_event`, `view` and `result`, so the result must follow from those.

    `start`, `tick`, `on_input` and `finish` come only in a live session.
    """

    keys = "Space pauses, Esc stops"
    """For the window's title."""
    takes_text = False
    """Whether every key but Esc is text for it."""
    reads_terminal_keys: ClassVar[bool] = False
    can_pause: ClassVar[bool] = True
    needs_the_screen: ClassVar[bool] = True
    """Whether it pauses while the person's window is hidden."""
    paints_its_marks: ClassVar[bool] = True
    """If False, a mark is stamped with the time at which it was due."""
    logs_outputs_off: ClassVar[bool] = False
    """Whether it gets the events `OUTPUTS_OFF` and `OUTPUTS_ON`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if misspelt := [name for name in vars(cls) if name.startswith("on_") and not hasattr(Activity, name)]:
            raise TypeError(f"Nothing calls {cls.__name__}.{misspelt[0]}. Use on_output, on_event or on_input.")

    def __init__(
        self, settings: S, context: Context, *, machine: Machine | None = None, decoder: Stage | None = None
    ) -> None:
        """Set up with the model's decoder, unless one is given. The recording stores `settings` as given here."""
        self.settings, self.context, self.machine = settings, context, machine or Machine()
        self.decoder = decoder or (context.model.start() if context.model else Passthrough())
        self.classes = context.model.classes if context.model else settings.classes
        self.commands: Sequence[str] = self.classes
        """Those that --keys may name."""
        self.bar_scale = context.model.bar_scale if context.model else None
        """The |D| that fills the bar; None if the session has no D(t)."""

    def opens_a_trial(self, code: int) -> bool:
        """Return whether this event begins a trial of unknown class."""
        return code == Code.UNKNOWN_CUE

    def new_pipeline(self, listener: Listener) -> Pipeline:
        """Return the path from samples through `decoder`. The listener passes on what it is told to this activity."""
        return Pipeline(
            self.context.montage,
            self.context.rate,
            self.decoder,
            classes=self.classes if self.settings.has_cues else (),
            keep=self.bar_scale is not None,
            opens_a_trial=self.opens_a_trial,
            listener=listener,
        )

    def shown(self, output: Output) -> Floats:
        """Return what the outputs and the console get for these values of D(t). It comes before `on_output`."""
        return output.distance

    def seconds_to_next_action(self) -> float:
        """Return how much signal must come before it can ask for a trigger. A session that is sped up stops there."""
        return math.inf

    def on_output(self, output: Output) -> Effects:
        """Take new values of D(t).

        `output.distance` has any length, at 128 Hz. Above zero means the second of `self.classes`. The default decoder
        gives its mean evidence since the cue, and zero outside a trial.
        """
        return ()

    def on_event(self, event: Event) -> Effects:
        """Take a mark or a log, at its place among the samples.

        `event.trial` is the trial under way, and `event.ended` the one that has just ended. Each is an `Outcome`, which
        has had `length` values of D, and whose newest is `latest`. Use an ended trial only if it is `valid`. One that
        is not, such as one with a gap, may still count towards the machine's `total`, so keep your own count here.
        """
        return ()

    def start(self) -> Effects:
        """Return what is to be done before the first sample."""
        return ()

    def tick(self, now: Moment) -> Effects:
        """Move on to the present. It is called at `machine.due`, and otherwise about 50 times a second.

        It is called during a pause too.
        """
        return self.machine.advance(now.time)

    def on_input(self, given: Input, now: Moment) -> Effects:
        """Take a key, a typed line, or other input from outside.

        `inputs.py` lists them, such as `Key("k")` for a key in the person's window. Space, Esc and F are taken. Name
        your own keys in `keys`.
        """
        return ()

    def finish(self, now: Moment) -> Effects:
        """Return what is left to be written or said after the last event."""
        return ()

    def view(self, now: Moment) -> View:
        """Return all that is shown. It is called for every new D, so it must be quick, and must change nothing."""
        phase = self.machine.phase
        if phase is Phase.PAUSED:
            frame = Frame(title=self.context.words.text("session", "no_signal" if now.is_silent else "paused"))
        else:
            frame = self.last_frame() if phase is Phase.DONE else self.frame(now)
        return View(frame, phase, self.status(), self.task())

    def frame(self, now: Moment) -> Frame:
        """Return the person's screen while the session runs."""
        return Frame()

    def last_frame(self) -> Frame:
        """Return the person's screen once the session is over."""
        return Frame(title=self.context.words.text("session", "finished"))

    def status(self) -> dict[str, Any]:
        """Return the figures for the console."""
        machine = self.machine
        return {
            "run": machine.run,
            "runs": machine.runs,
            "finished_trials": machine.finished_trials,
            "total_trials": machine.total,
            "cue": machine.cued if machine.cue_time is not None else "",
        }

    def task(self) -> Any:
        """Return `View.task`."""
        return None

    def result(self) -> dict[str, Any]:
        """Return what the session came to, for the JSON and the recording's footer."""
        return {}

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        """Return the result in words, for the terminal and the end of a replay."""
        return []

    def learnt_model(self) -> Model | None:
        """Return a model to save, if it has taught its decoder itself. It is called once, after `finish`."""
        return None

    def simulated_person(self) -> SimulatedPerson:
        return SimulatedPerson()
