"""A lab's own decoders. Tests copy this file, and name its functions with --decoder.

Importing it leaves the file `imported` beside it. The variable LAB_FAULT, such as "raise 40 60", makes a classifier
fail in that way from its 40th call up to its 60th.
"""

import faulthandler
import os
import time
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from bci_app import Decoder

Path(__file__).with_name("imported").touch()


class NearestMean:
    """Log variances, and the nearest class mean. It follows few of scikit-learn's rules, and it prints."""

    def __init__(self):
        self.calls = 0
        self.features = lambda windows: np.log(windows.var(axis=2))

    def fit(self, windows, labels):
        print("fitting")
        self.shape = windows.shape[1:]
        self.means = np.array([self.features(windows[labels == label]).mean(axis=0) for label in np.unique(labels)])
        return self

    def decision_function(self, windows):
        assert windows.shape[1:] == self.shape
        self.calls += 1
        scores = -((self.features(windows)[:, None] - self.means) ** 2).sum(axis=2)
        windows[:] = 0
        fault, first, last = os.environ.get("LAB_FAULT", "none 0 0").split()
        lasting = os.environ.get("LAB_FAULT_FILE")  # Through this file, a fault outlasts a new start of the process.
        if not (int(first) <= self.calls < int(last) or (lasting and Path(lasting).exists())):
            return scores
        if lasting:
            Path(lasting).touch()
        print("failing")
        if fault == "raise":
            raise ArithmeticError("no luck")
        if fault == "slow":
            time.sleep(0.15)
        while fault == "hang":
            pass
        if fault == "crash":
            faulthandler._sigsegv()  # On Windows, ctypes would turn a bad read into an exception.
        return scores * np.nan if fault == "nan" else scores


class Adaptive(NearestMean):
    adapts = True
    taught = ()

    def partial_fit(self, windows, labels):
        assert windows.shape == (1, *self.shape)
        if os.environ.get("LAB_FAULT", "").startswith("unteachable"):
            raise ArithmeticError("no lesson")
        self.taught += (int(labels[0]),)
        self.means[labels[0]] += 0.1 * (self.features(windows)[0] - self.means[labels[0]])


class RunningPower(Decoder):
    def fit(self, trials, labels):
        powers = np.log(trials.var(axis=1))
        first, second = (powers[labels == label].mean(axis=0) for label in (0, 1))
        self.weights, self.middle = second - first, (first + second) / 2

    def restart(self):
        self.state = np.exp(self.middle)[None]

    def power(self, samples):
        power, self.state = lfilter([0.01], [1, -0.99], samples**2, axis=0, zi=self.state)
        return power

    def process(self, samples):
        return (np.log(self.power(samples)) - self.middle) @ self.weights


def make():
    return NearestMean()


def adaptive():
    return Adaptive()


def streaming():
    return RunningPower()


def nothing():
    NearestMean()
