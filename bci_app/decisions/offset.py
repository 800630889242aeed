"""The lasting bias in the decoder's standardised output, as earlier choices have shown it."""

from bci_app.decisions.posterior import Evidence

MEMORY_TRIALS = 30
"""About five minutes of trials, which is also the memory of the default decoder's whitening."""
PRIOR_TRIALS = 16
"""What a bias of zero counts for at first. Tuned on eegmmidb."""


class RunningOffset:
    """A fading mean, shrunk towards zero. Taking it off cannot make an answer, since it is the same on both sides."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.value = self._trials = 0.0

    def removed_from(self, evidence: Evidence) -> Evidence:
        return evidence._replace(output=evidence.output - self.value)

    def update(self, remainder: float, trials: float) -> None:
        """Take in the bias that was still left in so many trials, after `value` had been taken off."""
        self._trials = min(self._trials + trials, max(MEMORY_TRIALS, trials))
        self.value += remainder * trials / (self._trials + PRIOR_TRIALS)
