"""The code of the stored models of version 3. Like them, it is never changed."""

import numpy as np

from bci_app import Decoder


class Windowed:
    def fit(self, windows, labels):
        powers = np.log(windows.var(axis=2))
        self.weights = powers[labels == 1].mean(axis=0) - powers[labels == 0].mean(axis=0)

    def decision_function(self, windows):
        return np.log(windows.var(axis=2)) @ self.weights


class Streaming(Decoder):
    def fit(self, trials, labels):
        self.weights = trials[labels == 1].var(axis=(0, 1)) - trials[labels == 0].var(axis=(0, 1))

    def process(self, samples):
        return samples**2 @ self.weights
