"""Playing a session that had no cues on the screen again, by passing its signal through the same decisions."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from bci_app.core.classes import REST, cue_code
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.cues.labels import code_of
from bci_app.decisions.commander import Commander
from bci_app.decisions.cued_answers import CuedDialogue
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.legacy import LegacyDialogue
from bci_app.decisions.options import Asked, Asking, Spelling, settings_from
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.protocol.choice_frames import choice_frame
from bci_app.protocol.control_frames import control_frame
from bci_app.protocol.frames import Frame
from bci_app.protocol.instructions import Instructions
from bci_app.protocol.race import race_at, track
from bci_app.recordings.cued_classes import no_cues_advice
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import own_model
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import find_trials
from bci_app.session.plan import RACE
from bci_app.session.screen_contract import TICK_SECONDS, Show
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection


class UncuedPlayer(Show):
    def __init__(
        self,
        pipeline: Pipeline,
        recording: Recording,
        speed: float,
        frame: Callable[[], Frame],
        results: Callable[[], dict[str, Any]],
    ) -> None:
        self.results = results
        self._pipeline, self._frame, self._speed = pipeline, frame, speed
        self._steps = play(pipeline, recording, math.ceil(recording.rate * (1 if math.isinf(speed) else TICK_SECONDS)))
        self._position, self._paused = 0.0, False
        self._last_tick: float | None = None

    def tick(self) -> float:
        now = time.perf_counter()
        elapsed, self._last_tick = now - (self._last_tick or now), now
        if not self._paused:
            self._position += 1.0 if math.isinf(self._speed) else elapsed * self._speed
        while not self.finished and self._pipeline.seconds < self._position:
            self.finished = next(self._steps, None) is None
        self.finished |= self.stopped
        return 0.0 if math.isinf(self._speed) else TICK_SECONDS

    def frame(self) -> Frame:
        return self._frame()

    def toggle_pause(self) -> None:
        self._paused = not self._paused


def pads_of(recording: Recording, commander: Commander) -> tuple[str, ...]:
    """Those of the race, if the session was one."""
    is_race = recording.session.get("activity", {}).get("name") == RACE
    return track(commander.names, recording.session["seed"]) if is_race else ()


def control_results(recording: Recording, commander: Commander) -> dict[str, Any]:
    """For a commander that has been through the recording."""
    pads = pads_of(recording, commander)
    race = {"race": race_at(pads, commander.commands, commander.seconds).score()} if pads else {}
    return {**commander.results(), **race}


def is_uncued(recording: Recording) -> bool:
    return bool(recording.session.get("false_rate") or recording.session.get("activity"))


def uncued_player(recording: Recording, speed: float, notify: Notify) -> UncuedPlayer:
    """With the recording's own model and settings."""
    if not (model := own_model(recording)):
        raise UserError(
            f"{recording.path} is rest, and has nothing to replay. `bci control M.json --recording FILE` lists the "
            "commands that it would give."
        )
    (source,) = open_inputs([recording], Selection(), model=model, needs_trials=False, notify=notify)
    if settings := own_settings(recording):
        dialogue = dialogue_for(model, source, settings)
        return UncuedPlayer(
            dialogue, source.recording, speed, partial(choice_frame, dialogue, Instructions()), dialogue.results
        )
    commander = Commander(source.montage, recording.rate, model, recording.session["false_rate"])
    frame = partial(control_frame, commander, pads_of(recording, commander))
    return UncuedPlayer(commander, source.recording, speed, frame, partial(control_results, recording, commander))


def dialogue_for(model: Model, source: Input, settings: Asking | Spelling) -> Dialogue:
    """Return a dialogue with the questions that the recording holds, and the rules that its person followed."""
    is_its_own = own_settings(source.recording) == settings
    kind = (LegacyDialogue if settings.rules == 1 else Dialogue) if is_its_own else CuedDialogue
    dialogue = kind(source.montage, source.recording.rate, model, settings)
    dialogue.asked = [
        Asked(own["text"], tuple(own["options"])) for own in source.recording.session.get("questions", ())
    ]
    return dialogue


def own_settings(recording: Recording) -> Asking | Spelling | None:
    """None unless it is a session of questions or of spelling."""
    activity = recording.session.get("activity")
    return settings_from(activity) if activity and activity["name"] not in (RACE, REST) else None


def answers_in(model: Model, source: Input, settings: Asking) -> dict[str, Any]:
    """In a recording with cues, each opens a trial, whether its class is known or not."""
    recording = source.recording
    if not recording.session:
        first_class = str(cue_code(recording.classes[0]))
        events = [
            own._replace(label=first_class) if code_of(own.label) == Code.UNKNOWN_CUE else own
            for own in recording.events
        ]
        recording = replace(recording, events=events)
        recording.trials = find_trials(recording) if events != source.recording.events else recording.trials
    dialogue = dialogue_for(model, source, settings)
    for _ in play(dialogue, recording):
        pass
    if not dialogue.trial_count:
        raise UserError(f"{recording.path}: {no_cues_advice(recording)}")
    return dialogue.results()
