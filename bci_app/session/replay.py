"""Decoding a recording again, through the path that a live session takes, and playing it on the screen."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from bci_app.core.arrays import RATE
from bci_app.core.classes import class_indices
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.learning import UNTRAINED
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.traces import Traces
from bci_app.protocol.frames import Frame, score_text, trial_frame
from bci_app.protocol.paradigm import Paradigm, load_paradigm, paradigm_from
from bci_app.recordings.provenance import own_model
from bci_app.recordings.recording import Recording
from bci_app.session.screen_contract import Show
from bci_app.training.evaluation import evaluate
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection, read_one


@dataclass(frozen=True)
class Replay:
    source: Input
    model: Model
    trials: list[Outcome]
    trained_on: tuple[str, ...]
    """The recording's name, if the model has learnt from it."""

    @property
    def traces(self) -> Traces:
        return Traces.of([self.trials], self.model, self.trained_on)

    def player(self, speed: float = 1.0) -> "Player":
        player = Player(self.source, self.trials, self.model, speed=speed)
        if self.trained_on:
            player.score = "No score: the model was trained on this recording"
        return player


def replay(file: Path | Recording, model: Model | None, selection: Selection, notify: Notify = ignore) -> Replay:
    """Without a model, use the recording's own; failing that, `coadaptive`."""
    recording = file if isinstance(file, Recording) else read_one(file, selection, model=model)
    chosen = model or own_model(recording)
    (source,) = open_inputs([recording], selection, model=chosen or UNTRAINED, notify=notify)
    if chosen is None:
        notify(f"{recording.path.name} holds no model, so coadaptive decodes it, learning as it goes.")
    evaluation = evaluate(chosen or UNTRAINED, [source])
    return Replay(source, evaluation.model, evaluation.outcomes[0], evaluation.trained_on)


GAP_SECONDS = 1.0


class Player(Show):
    """`position` is in seconds of the recording; separate trials are spaced out as a session would be."""

    def __init__(
        self,
        source: Input,
        trials: list[Outcome],
        model: Model,
        *,
        speed: float = 1.0,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.trials, self.speed, self._model, self._clock = trials, speed, model, clock
        self.source, recording = source, source.recording
        self._paradigm = _paradigm_for(recording).with_classes(model.classes)
        lengths = [(trial.first + trial.length) / RATE for trial in trials]
        lead = self._paradigm.timing.cue
        if recording.epoch:
            self._cues = [lead + index * (lead + max(lengths) + GAP_SECONDS) for index in range(len(trials))]
        else:
            self._cues = [trial.cue_sample / recording.rate for trial in trials]
        self._ends = [cue + length for cue, length in zip(self._cues, lengths, strict=True)]
        self.duration = self._ends[-1] + GAP_SECONDS
        self.paused = False
        self.score = score_text(trials, model, self._paradigm)
        self.jump_to(0)

    @property
    def trial(self) -> int:
        """The index of the trial under way or next to come."""
        return min(bisect_right(self._ends, self.position), len(self.trials) - 1)

    @property
    def sample(self) -> int:
        """Where in the recording's signal the replay is."""
        recording, trial = self.source.recording, self.trials[self.trial]
        since_cue = self.position - self._cues[self.trial]
        if recording.epoch:
            since_cue = min(max(since_cue - trial.first / RATE, 0), trial.length / RATE)
        return max(trial.cue_sample + round(since_cue * recording.rate), 0)

    def jump_to(self, trial: int) -> None:
        self._last_tick: float | None = None
        start = self._cues[trial] - self._paradigm.timing.cue
        self.position, self.finished = max(start, self._ends[trial - 1] if trial else 0.0), False

    def tick(self) -> float:
        now = self._clock()
        elapsed = 0.0 if self._last_tick is None else now - self._last_tick
        self._last_tick, before = now, self.position
        if not self.paused:
            self.position = (
                self.duration if math.isinf(self.speed) else min(before + elapsed * self.speed, self.duration)
            )
        timing = self._paradigm.timing
        if timing.beep is not None and self.speed <= 2:
            self.beeps += before < self._cues[self.trial] - timing.cue + timing.beep <= self.position
        self.finished = self.stopped or self.position >= self.duration
        return 0.0 if self.finished else 1 / RATE

    def frame(self) -> Frame:
        if self.position >= self.duration:
            return Frame(title="End of the recording", detail=self.score)
        trial, since_cue = self.trials[self.trial], self.position - self._cues[self.trial]
        if self.position >= self._ends[self.trial]:
            return Frame()
        timing = self._paradigm.timing
        scene = self._paradigm.scene_at(
            min(timing.cue + since_cue, timing.end - 1e-6), self._model.classes[class_indices(trial.label)]
        )
        length = int(since_cue * RATE) + 1 - trial.first
        so_far = replace(trial, pieces=[trial.outputs[:length]], length=length) if length > 0 else None
        return trial_frame(scene, self._paradigm, self._model, so_far)

    def toggle_pause(self) -> None:
        self.paused = not self.paused


def _paradigm_for(recording: Recording) -> Paradigm:
    """The recording's own, given a bar if it was a calibration; else BCI4e."""
    if not recording.session:
        return load_paradigm("bci4e")
    values = recording.session["paradigm"]
    cue, end = values["timing"]["cue"], values["timing"]["end"]
    return paradigm_from(
        {**values, "feedback": values["feedback"] or {"start": min(cue + 1, (cue + end) / 2), "end": end}}
    )
