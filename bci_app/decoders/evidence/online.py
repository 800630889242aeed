"""`coadaptive`: `aar-evidence` that starts from a prior and refits after every finished trial."""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.errors import UserError
from bci_app.decoders import catalogue
from bci_app.decoders.base import Learner, Parameters, Stage, take
from bci_app.decoders.evidence.accumulator import KNOT_STEP, Accumulator, EvidenceOptions, smoother
from bci_app.decoders.evidence.fitting import SHRINKAGE, Evidence, moment_ldas, moment_weights
from bci_app.decoders.evidence.spectrum import BANDS, PER_CHANNEL
from bci_app.decoders.model import Model, plain

PRIOR_TRIALS = 15.0
"""How many trials the physiological prior counts for."""
MOST_PRIOR_TRIALS = 100.0
EXTRA_SHRINKAGE_TRIALS = 3.0
MIDDLE_UC = 0.03
PRIOR_SECONDS = 5
PRIOR_DECISION_TIME = 4.0
PRIOR_BAR_SCALE = 0.5

_FITTER = ThreadPoolExecutor(max_workers=1, thread_name_prefix="coadaptive")


def prior_model() -> Model:
    """Right-hand imagery lowers mu and beta power at C3 against C4, from about half a second after the cue."""
    options = EvidenceOptions(adapt_bias=False)
    centres = np.mean(BANDS, axis=1)
    rhythm = np.zeros(PER_CHANNEL)
    rhythm[: len(BANDS)] = 0.3 * np.exp(-0.5 * ((centres - 11.5) / 1.5) ** 2)
    rhythm[: len(BANDS)] += 0.15 * np.exp(-0.5 * ((centres - 23) / 4) ** 2)
    times = np.arange(1, PRIOR_SECONDS * RATE // KNOT_STEP) * KNOT_STEP / RATE
    course = np.interp(times, [0.4, 0.9, 2.5, 5.0], [0.0, 1.0, 1.0, 0.6])
    parameters = {
        "rms": np.full(2, 8.0),
        "start": np.zeros((2, options.order)),
        "start_covariance": np.tile(np.eye(options.order), (2, 1, 1)),
        "first_knot": np.array(KNOT_STEP),
        "weights": np.outer(course, np.concatenate([-rhythm, rhythm])),
        "threshold": np.zeros(len(times)),
        "reliability": course,
        "class_effect": course / 2,
        "certainty": np.array(4.0),
        "prior_trials": np.array(PRIOR_TRIALS),
    }
    return Model(
        decoder=catalogue.COADAPTIVE,
        options=options.model_dump(),
        decision_time=PRIOR_DECISION_TIME,
        bar_scale=PRIOR_BAR_SCALE,
        parameters=plain(parameters),
    )


def named_model(name: str, *, learn: bool = False) -> Model:
    """A model file, or the word `coadaptive` for the prior."""
    model = prior_model() if name == catalogue.COADAPTIVE else Model.load(name)
    return learning_from(model) if learn else model


def learning_from(model: Model) -> Model:
    """The same model, set to go on learning."""
    if model.decoder == catalogue.COADAPTIVE:
        return model
    if model.decoder != catalogue.DEFAULT:
        raise UserError(
            f"A {model.decoder} model cannot learn online. Use an {catalogue.DEFAULT} model, or leave out --learn."
        )
    trials = min(max(model.training.get("trials", 0), PRIOR_TRIALS), MOST_PRIOR_TRIALS)
    parameters = {**model.parameters, "prior_trials": trials}
    return model.model_copy(update={"decoder": catalogue.COADAPTIVE, "parameters": parameters})


def model_reached(start: Model, learner: Learner, trials: int, channels: tuple[str, ...]) -> Model:
    """What a learner has become, as an ordinary model."""
    return start.model_copy(
        update={
            "decoder": catalogue.DEFAULT,
            "channels": channels,
            "options": {**start.options, "adapt_bias": True},
            "parameters": plain(learner.reached()),
            "training": {"trials": start.training.get("trials", 0) + trials, "online": True},
        }
    )


class Coadaptive(Evidence):
    def decoder(self, parameters: Parameters) -> Stage:
        return OnlineAccumulator(parameters, self.options)


class OnlineAccumulator(Accumulator, Learner):
    """Fits in the background and takes the result up at the next cue, so that a replay does the same."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions) -> None:
        super().__init__(parameters, options.model_copy(update={"adapt_bias": False}))
        self._fitter = _RunningFit(parameters)
        self._fit: Future[Parameters] = Future()
        self._fit.set_result(self._fitter.prior)
        self._at_knots = np.full(self._weights.shape, np.nan)

    def cue(self, elapsed: int = 0) -> None:
        self._adopt(self._fit.result())
        self._at_knots = np.full(self._weights.shape, np.nan)
        super().cue(elapsed)

    def _decide(self, features: Floats) -> Floats:
        if self._position is not None:
            for row in range(-self._position % KNOT_STEP, len(features), KNOT_STEP):
                knot = (self._position + row) // KNOT_STEP
                if 0 <= knot < len(self._at_knots):
                    self._at_knots[knot] = features[row]
        return super()._decide(features)

    def learn(self, label: int) -> None:
        self._fit = _FITTER.submit(self._fitter.add, self._at_knots, label)

    def reached(self) -> Parameters:
        return {**self._fit.result(), "rms": self._front.conditioner.rms}


class _RunningFit:
    """Sums over the trials so far, from which an LDA is fitted and blended with the prior."""

    def __init__(self, parameters: Parameters) -> None:
        self._prior_trials = float(take(parameters, "prior_trials", positive=True))
        self.prior = {name: np.array(value) for name, value in parameters.items() if name != "prior_trials"}
        knots, size = self.prior["weights"].shape
        self._counts = np.zeros((2, knots, 1))
        self._means = np.zeros((2, knots, size))
        self._scatter = np.zeros((knots, size, size))
        self._middle = np.zeros((knots, size))

    def add(self, features: Floats, label: int) -> Parameters:
        side, clean = int(label > 0), np.isfinite(features).all(axis=1)
        before = features[clean] - self._means[side, clean]
        self._counts[side, clean] += 1
        self._means[side, clean] += before / self._counts[side, clean]
        self._scatter[clean] += before[:, :, None] * (features[clean] - self._means[side, clean])[:, None, :]

        trials = self._counts.sum(axis=0)
        # As many trials as a balanced set that knows the class difference equally well.
        balanced = 4 * self._counts.prod(axis=0) / np.maximum(trials, 1)
        share = np.where(self._counts.min(axis=0) >= 2, balanced / (balanced + self._prior_trials), 0.0)
        difference = share * (self._means[1] - self._means[0])
        step = np.maximum(1 / np.maximum(trials, 1), MIDDLE_UC)
        self._middle[clean] += (step * (features - label * difference / 2 - self._middle))[clean]
        return self._blend(difference, share, trials)

    def _blend(self, difference: Floats, share: Floats, trials: Floats) -> Parameters:
        prior, known = self.prior, trials[:, 0] > 0
        if not known.any():
            return prior
        covariance = self._scatter / np.maximum(trials - 2, 1)[:, :, None]
        # Knots that no trial has reached borrow from the nearest that one has.
        nearest = np.flatnonzero(known)[
            np.abs(np.subtract.outer(np.arange(len(known)), np.flatnonzero(known))).argmin(1)
        ]
        shrinkage = SHRINKAGE + EXTRA_SHRINKAGE_TRIALS / trials.max()
        learnt = moment_weights(difference[nearest], covariance[nearest], shrinkage)
        kept = 1 - smoother(len(known), 0.25) @ share[nearest, 0]
        weights = learnt + kept[:, None] * prior["weights"]
        ldas = moment_ldas(weights, self._middle[nearest], difference[nearest])
        effect = ldas["class_effect"] + kept**2 * prior["class_effect"]
        # A trial or two says little about the midpoint, so the prior's threshold still counts.
        trust = 2 / (2 + trials.max())
        threshold = ldas["threshold"] + trust * kept * (
            prior["threshold"] - (prior["weights"] * self._middle[nearest]).sum(axis=1)
        )
        reliability = np.sqrt(effect / effect.max())
        return {**prior, **ldas, "threshold": threshold, "class_effect": effect, "reliability": reliability}
