"""A simulated person who is told what to imagine, outside any session."""

import numpy as np

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.simulated import SimulatedSubject


class Actor:
    """Drifts and blinks, as the simulated person does when nothing cues it."""

    def __init__(self, seed=5, skill=0.8):
        self._clock = VirtualClock()
        self._subject = SimulatedSubject(self._clock, seed=seed, skill=skill)
        self._subject.read(0)

    def act(self, name, seconds):
        self._subject.imagine(name, self._clock())
        self._clock.time += seconds
        return self._subject.read(0).samples.astype(float)


def acted(*acts, seed=5):
    """The signal of each (class, seconds) in turn."""
    actor = Actor(seed)
    return np.concatenate([actor.act(name, seconds) for name, seconds in acts])
