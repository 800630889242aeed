"""How well a self-paced model's commands match what the person was asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST, Classes, places
from bci_app.core.measures import CONFIDENCE
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.cap.self_paced import evidence_in
from bci_app.decoders.model import Model
from bci_app.protocol.commands import Command, Commander, checked_for_control, commands_in, threshold_for
from bci_app.recordings.cued_classes import classes_in
from bci_app.recordings.inputs import Input
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import has_learnt_from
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
    counts: bool = True
    """False for a trial that is left out as rejected or spoilt."""


def periods_of(source: Input) -> list[Period]:
    """Its trials; and, if no rest was cued, the pauses between them."""
    recording = source.recording
    rate, classes = recording.rate, recording.classes
    periods = [
        Period(
            t.cue / rate, t.end / rate, classes[places(t.label)], not (t.rejected or (source.drop_spoilt and t.spoilt))
        )
        for t in recording.trials
    ]
    if REST in (cued := classes_in(recording)):
        return periods
    every = with_classes(recording, tuple(dict.fromkeys([*classes, *cued]))).trials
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


def commanded_through(model: Model, source: Input, false_rate: float | None = None) -> Commander:
    """The commander after it has been through the recording."""
    recording = blind(replace(source.recording, session={}) if false_rate else source.recording)
    commander = Commander(source.montage, recording.rate, model, false_rate or recording.session.get("false_rate"))
    for _ in play(commander, recording):
        pass
    return commander


@dataclass(frozen=True)
class Control:
    """Each recording's evidence, samples × classes other than rest, and its periods."""

    evidence: Sequence[Floats]
    periods: Sequence[Sequence[Period]]
    classes: Classes
    crossings: float
    held_back_samples: int = 0
    trained_on: tuple[str, ...] = ()

    @classmethod
    def of(cls, model: Model, inputs: Sequence[Input], notify: Notify = ignore) -> "Control":
        checked_for_control(model, None)
        inputs, evidence, held_back = [source.read_by(model) for source in inputs], [], 0
        for source in inputs:
            commander = Commander(source.montage, source.recording.rate, model)
            distance = np.concatenate([*play(commander, blind(replace(source.recording, session={})))])
            evidence.append(evidence_in(distance, model.classes))
            held_back += commander.stage.held_back.total()
            for note in commander.held_back_notes():
                notify(f"{source.recording.name}: {note}")
        trained_on = tuple(source.recording.name for source in inputs if has_learnt_from(model, source.recording))
        periods = [periods_of(source) for source in inputs]
        return cls(evidence, periods, model.classes, model.parameters["crossings"], held_back, trained_on)

    def score(self, false_rate: float) -> dict[str, Any]:
        threshold, names = threshold_for(false_rate, self.crossings), [name for name in self.classes if name != REST]
        runs = []
        for evidence, periods in zip(self.evidence, self.periods, strict=True):
            samples, given = commands_in(evidence, threshold)
            commands = [Command(sample / RATE, names[place]) for sample, place in zip(samples, given, strict=True)]
            runs.append(Run(commands, periods, len(evidence) / RATE))
        score = score_commands(runs)
        return {
            **score,
            "classes": list(self.classes),
            "above_chance": None if self.trained_on else score["hits"] > score["chance_hits"],
            "trained_on": list(self.trained_on),
            "held_back_share": self.held_back_samples / sum(map(len, self.evidence)),
            "false_rate": false_rate,
            "threshold": threshold,
        }


class Run(NamedTuple):
    """One recording's commands, and what the person was asked to do."""

    commands: Sequence[Command]
    periods: Sequence[Period]
    seconds: float


def score_commands(runs: Sequence[Run]) -> dict[str, Any]:
    """A period of imagery is judged by its first command. Every command outside the imagery is false.

    Each command is counted once: as a hit, as the wrong class, as false, or as a further one within imagery.
    """
    tries: list[tuple[Period, list[Command]]] = []
    rests: list[list[Command]] = []
    false, idle_seconds = 0, 0.0
    for commands, periods, seconds in runs:
        imagery = [period for period in periods if period.name != REST]
        tries += [(period, _within(period, commands)) for period in imagery if period.counts]
        rests += [_within(period, commands) for period in periods if period.name == REST and period.counts]
        false += len(set(commands).difference(*(_within(period, commands) for period in imagery)))
        idle_seconds += seconds - sum(period.end - period.start for period in imagery)
    answered = [(period, commands[0]) for period, commands in tries if commands]
    hits = sum(command.name == period.name for period, command in answered)
    given = sum(len(run.commands) for run in runs)
    return {
        "trials": len(tries),
        "rests": len(rests),
        "commands_given": given,
        "hits": hits,
        "chance_hits": _chance_hits(runs, [period for period, _ in tries]),
        "wrong_class": len(answered) - hits,
        "misses": len(tries) - len(answered),
        "hit_rate": hits / max(len(tries), 1),
        "false_commands": false,
        "further_commands": given - false - len(answered),
        "rests_with_command": sum(map(bool, rests)),
        "false_per_minute": 60 * false / idle_seconds if idle_seconds >= SHORTEST_PAUSE else None,
        "median_delay": float(np.median([c.time - period.start for period, c in answered])) if answered else None,
    }


def _within(period: Period, commands: Sequence[Command]) -> list[Command]:
    return [command for command in commands if period.start <= command.time - GRACE_SECONDS < period.end]


def _chance_hits(runs: Sequence[Run], tries: Sequence[Period]) -> int:
    """The hits that the same commands, given at random times, exceed at most one time in twenty.

    A try of T seconds then holds a command with a probability of at most min(1, λT), for λ commands a second, and that
    command is of the try's class as often as any command is.
    """
    names = [command.name for run in runs for command in run.commands]
    if not names or not tries:
        return 0
    per_second = len(names) / sum(run.seconds for run in runs)
    chances = [min(1, per_second * (end - start)) * names.count(name) / len(names) for start, end, name, _ in tries]
    return int(stats.binom.ppf(CONFIDENCE, len(tries), np.mean(chances)))
