"""From a self-paced decoder's evidence to commands.

The rule was fitted to a few minutes of rest from three people, so another person's false rate may differ. The older
rule of the decoder `self-paced` looks for a sudden rise in each class's output. It gives more wrong commands, and none
while any electrode is faulty.
"""

import math
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import REST, Classes
from bci_app.core.compiled import compiled
from bci_app.decoders import catalogue
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.cap.self_paced import DEFAULT_FALSE_RATE
from bci_app.decoders.catalogue import MOST_FALSE
from bci_app.decoders.model import Model

NO_CLASS = -1

# For probabilities. These were tuned on eegmmidb, so that its minutes of unbroken rest keep to the false rate.
# THRESHOLD was then lowered from 0.9 with physionet-people in view.
THRESHOLD, THRESHOLD_AT_MOST_FALSE = 0.885, 0.6
SHORTEST_DWELL = 2 * HOP + 1
"""In samples. Longer than a hop, so that an artefact is noticed before it can give a command."""
DWELL_FOR_E_FOLD = RATE
"""So many more samples of dwell leave 1/e of the false commands."""

# For the rise of a model of format version 1.
RISE_DWELL, LOWEST_RISE_THRESHOLD = RATE, 0.3


class Command(NamedTuple):
    time: float
    """Seconds of signal."""
    name: str


class Rule(NamedTuple):
    """When evidence becomes a command."""

    threshold: float
    dwell: int
    """For how many samples a class must lead, over the threshold."""
    restart_below: float
    """A dip under the threshold only stops that count. A dip under this starts it again."""
    release_at: float


def rule_for(model: Model, false_rate: float) -> Rule:
    """Return the rule for a false rate. Lower rates than the default take a longer dwell, which held imagery meets."""
    if model.decoder == catalogue.SELF_PACED:
        # Rice's formula: Gaussian noise that passes zero so often a minute passes z at crossings·exp(−z²/2).
        squared = 2 * max(math.log(model.parameters["crossings"] / false_rate), 0)
        threshold = max(math.sqrt(squared), LOWEST_RISE_THRESHOLD)
        return Rule(threshold, RISE_DWELL, threshold, 0.0)
    threshold = float(np.interp(false_rate, (DEFAULT_FALSE_RATE, MOST_FALSE), (THRESHOLD, THRESHOLD_AT_MOST_FALSE)))
    dwell = SHORTEST_DWELL + round(DWELL_FOR_E_FOLD * max(math.log(DEFAULT_FALSE_RATE / false_rate), 0))
    return Rule(threshold, dwell, threshold / 2, threshold / 2)


class TriggerState(NamedTuple):
    """Classes are columns of the evidence, and `NO_CLASS` stands for none."""

    held: int = NO_CLASS
    """The class whose command is in force."""
    leader: int = NO_CLASS
    """The class with the most evidence, if that is over `restart_below`."""
    leading_samples: int = 0


@compiled
def trigger(evidence: Floats, rule: Rule, state: TriggerState) -> tuple[Integers, TriggerState]:
    """samples × classes → for each sample, the class whose command is in force; and the state after the last.

    A command is let go when its own evidence falls to `release_at`, or another class is commanded.
    """
    held, leader, leading_samples = state
    out = np.empty(len(evidence), dtype=np.int64)
    for t in range(len(evidence)):
        best = int(np.argmax(evidence[t]))
        now_leading = best if evidence[t, best] >= rule.restart_below else NO_CLASS
        if now_leading != leader:
            leader, leading_samples = now_leading, 0
        leading_samples += evidence[t, best] >= rule.threshold
        if leading_samples >= rule.dwell:
            held = leader
        elif held != NO_CLASS and evidence[t, held] <= rule.release_at:
            held = NO_CLASS
        out[t] = held
    return out, TriggerState(held, leader, leading_samples)


def commands_in(evidence: Floats, rule: Rule) -> tuple[Integers, Integers]:
    """Return the sample and the class of each command."""
    held, _ = trigger(np.ascontiguousarray(evidence), rule, TriggerState())
    samples = np.flatnonzero((held != NO_CLASS) & (np.diff(held, prepend=NO_CLASS) != 0))
    return samples, held[samples]


def evidence_in(distance: Floats, classes: Classes) -> Floats:
    """samples × the classes other than rest."""
    if len(classes) == 2:
        return distance.reshape(-1, 1) * (1 if classes[0] == REST else -1)
    return np.delete(distance.reshape(-1, len(classes)), classes.index(REST), axis=1)
