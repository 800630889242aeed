"""How well a self-paced model's commands match what the person was asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST, Classes, places
from bci_app.decoders.cap.self_paced import evidence_in
from bci_app.decoders.model import Model
from bci_app.protocol.commands import Command, Commander, checked_for_control, commands_in, threshold_for
from bci_app.recordings.cued_classes import classes_in
from bci_app.recordings.inputs import Input
from bci_app.recordings.playback import play
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials import with_classes

GRACE_SECONDS = 0.5
"""A period counts from so long after its start to so long after its end."""
SETTLING_SECONDS, SHORTEST_PAUSE, LONGEST_PAUSE = 1.0, 1.0, 30.0


class Period(NamedTuple):
    """In seconds."""

    start: float
    end: float
    name: str


def periods_of(recording: Recording) -> list[Period]:
    """Its trials; and, if no rest was cued, the pauses between them."""
    rate, classes = recording.rate, recording.classes
    if REST in (cued := classes_in(recording)):
        return [Period(t.cue / rate, t.end / rate, classes[places(t.label)]) for t in recording.usable_trials]
    every = with_classes(recording, tuple(dict.fromkeys([*classes, *cued]))).trials
    periods = [Period(t.cue / rate, t.end / rate, classes[places(t.label)]) for t in recording.usable_trials]
    for earlier, later in pairwise(every):
        start = earlier.end / rate + SETTLING_SECONDS
        end = min(later.cue / rate - GRACE_SECONDS, start + LONGEST_PAUSE)
        if end - start >= SHORTEST_PAUSE and not earlier.rejected:
            periods.append(Period(start, end, REST))
    return sorted(periods)


def blind(recording: Recording) -> Recording:
    """Without its events. Only a control session keeps its own, which say when the user moved the threshold."""
    if recording.session.get("false_rate"):
        return recording
    return replace(recording, events=[], trials=[], epoch=None, session={})


def commands_of(model: Model, source: Input, false_rate: float | None = None) -> list[Command]:
    recording = blind(replace(source.recording, session={}) if false_rate else source.recording)
    commander = Commander(source.montage, recording.rate, model, false_rate or recording.session.get("false_rate"))
    for _ in play(commander, recording):
        pass
    return commander.commands


@dataclass(frozen=True)
class Control:
    """Each recording's evidence, samples × classes other than rest, and its periods."""

    evidence: Sequence[Floats]
    periods: Sequence[Sequence[Period]]
    classes: Classes
    crossings: float

    @classmethod
    def of(cls, model: Model, inputs: Sequence[Input]) -> "Control":
        checked_for_control(model, None)
        inputs, evidence = [source.read_by(model) for source in inputs], []
        for source in inputs:
            pipeline = Commander(source.montage, source.recording.rate, model)
            distance = np.concatenate([*play(pipeline, blind(replace(source.recording, session={})))])
            evidence.append(evidence_in(distance, model.classes))
        periods = [periods_of(source.recording) for source in inputs]
        return cls(evidence, periods, model.classes, model.parameters["crossings"])

    def score(self, false_rate: float) -> dict[str, Any]:
        """A period is judged by its first command."""
        threshold, names = threshold_for(false_rate, self.crossings), [name for name in self.classes if name != REST]
        delays, right, false, rests, imagery, resting = [], 0, [], 0, 0, 0.0
        for evidence, periods in zip(self.evidence, self.periods, strict=True):
            samples, given = commands_in(evidence, threshold)
            for start, end, name in periods:
                inside = np.flatnonzero(
                    (start <= samples / RATE - GRACE_SECONDS) & (samples / RATE - GRACE_SECONDS < end)
                )
                imagery, rests = imagery + (name != REST), rests + (name == REST)
                if name == REST:
                    false.append(len(inside))
                    resting += end - start
                elif len(inside):
                    delays.append(samples[inside[0]] / RATE - start)
                    right += names[given[inside[0]]] == name
        return {
            "trials": imagery,
            "classes": list(self.classes),
            "rests": rests,
            "hits": right,
            "wrong_class": len(delays) - right,
            "misses": imagery - len(delays),
            "hit_rate": right / max(imagery, 1),
            "false_commands": sum(false),
            "rests_with_command": sum(map(bool, false)),
            "false_per_minute": 60 * sum(false) / resting if resting else None,
            "median_delay": float(np.median(delays)) if delays else None,
            "false_rate": false_rate,
            "threshold": threshold,
        }
