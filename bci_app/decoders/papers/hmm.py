"""A Gaussian hidden Markov model. Sequences are trials × steps × dimensions.

hmmlearn fits it. Scoring is compiled here, since hmmlearn's overhead per call is too much for a live loop.
"""

import logging
import warnings

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.compiled import compiled, kernel_input
from bci_app.core.errors import MissingExtraError
from bci_app.decoders.base import Parameters, take

ITERATIONS = 10


def fit(sequences: Floats, states: int) -> Parameters:
    try:
        from hmmlearn.hmm import GaussianHMM
    except ImportError:
        raise MissingExtraError("Training an HMM decoder", "hmmlearn") from None

    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    trials, steps, dimensions = sequences.shape
    rows = sequences.reshape(-1, dimensions)
    scale = rows.std(axis=0) + 1e-9
    # The priors keep a state that no step visits from becoming undefined.
    priors = {
        "startprob_prior": 1.1,
        "transmat_prior": 1.1,
        "means_weight": 0.1,
        "covars_prior": 0.1,
        "covars_weight": 2,
    }
    model = GaussianHMM(states, n_iter=ITERATIONS, init_params="", random_state=0, **priors)
    # States start as grades of loudness, which is what imagery changes.
    grades = np.array_split(np.argsort(np.abs(rows).sum(axis=1)), states)
    model.means_ = np.array([rows[grade].mean(axis=0) for grade in grades]) / scale
    model.startprob_, model.transmat_ = np.full(states, 1 / states), 0.8 * np.eye(states) + 0.2 / states
    model.n_features = dimensions
    model.covars_ = np.array([rows[grade].var(axis=0) for grade in grades]) / scale**2 + 1e-3
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(rows / scale, [steps] * trials)
    variances = np.diagonal(model.covars_, axis1=1, axis2=2) * scale**2
    return {
        "start": model.startprob_,
        "transition": model.transmat_,
        "means": model.means_ * scale,
        "variances": variances,
    }


def log_likelihood(parameters: Parameters, sequences: Floats) -> Floats:
    start = take(parameters, "start", None, positive=True)
    shape = (len(start), sequences.shape[2])
    means, variances = take(parameters, "means", *shape), take(parameters, "variances", *shape, positive=True)
    constant = (means**2 / variances + np.log(2 * np.pi * variances)).sum(axis=1)
    emission = sequences @ (means / variances).T - (sequences**2 @ (1 / variances).T + constant) / 2
    return _forward(
        kernel_input(emission), start, take(parameters, "transition", len(start), len(start), positive=True)
    )


@compiled
def _forward(emission: Floats, start: Floats, transition: Floats) -> Floats:
    """Run the forward recursion, rescaled at every step. `emission` holds log densities."""
    trials, steps, states = emission.shape
    out, joint = np.zeros(trials), np.empty(states)
    for n in range(trials):
        prior = start.copy()
        for t in range(steps):
            peak, total = emission[n, t].max(), 0.0
            for i in range(states):
                joint[i] = prior[i] * np.exp(emission[n, t, i] - peak)
                total += joint[i]
            out[n] += peak + np.log(total)
            for j in range(states):
                prior[j] = 0.0
                for i in range(states):
                    prior[j] += joint[i] / total * transition[i, j]
    return out
