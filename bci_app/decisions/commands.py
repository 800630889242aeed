"""From a self-paced decoder's evidence to commands."""

import math
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import REST, Classes
from bci_app.core.compiled import compiled

DWELL = RATE
"""Samples above the threshold. Longer than a hop, so that an artefact is noticed before it can give a command."""
LOWEST_THRESHOLD = 0.3
NO_CLASS = -1


class Command(NamedTuple):
    time: float
    """Seconds of signal."""
    name: str


def threshold_for(false_rate: float, crossings: float) -> float:
    """Rice's formula: Gaussian noise that passes zero so often a minute passes z at crossings·exp(−z²/2)."""
    return max(math.sqrt(2 * max(math.log(crossings / false_rate), 0)), LOWEST_THRESHOLD)


class TriggerState(NamedTuple):
    """Classes are columns of the evidence, and `NO_CLASS` stands for none."""

    held: int = NO_CLASS
    """The class whose command is in force."""
    leader: int = NO_CLASS
    """The class with the most evidence, if that is over the threshold."""
    leading_samples: int = 0


@compiled
def trigger(evidence: Floats, threshold: float, state: TriggerState) -> tuple[Integers, TriggerState]:
    """samples × classes → for each sample, the class whose command is in force; and the state after the last.

    A class is commanded once it has itself led, over the threshold, for `DWELL` samples. It is let go when its own
    evidence falls to zero, or another class is commanded.
    """
    held, leader, leading_samples = state
    out = np.empty(len(evidence), dtype=np.int64)
    for t in range(len(evidence)):
        best = int(np.argmax(evidence[t]))
        now_leading = best if evidence[t, best] >= threshold else NO_CLASS
        leading_samples = leading_samples + 1 if now_leading == leader else 1
        leader = now_leading
        if leader != NO_CLASS and leading_samples >= DWELL:
            held = leader
        elif held != NO_CLASS and evidence[t, held] <= 0:
            held = NO_CLASS
        out[t] = held
    return out, TriggerState(held, leader, leading_samples)


def commands_in(evidence: Floats, threshold: float) -> tuple[Integers, Integers]:
    """The sample and the class of each."""
    held, _ = trigger(np.ascontiguousarray(evidence), threshold, TriggerState())
    samples = np.flatnonzero((held != NO_CLASS) & (np.diff(held, prepend=NO_CLASS) != 0))
    return samples, held[samples]


def evidence_in(distance: Floats, classes: Classes) -> Floats:
    """samples × the classes other than rest."""
    if len(classes) == 2:
        return distance.reshape(-1, 1) * (1 if classes[0] == REST else -1)
    return np.delete(distance.reshape(-1, len(classes)), classes.index(REST), axis=1)
