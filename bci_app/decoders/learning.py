"""Models that learn online: starting one, and keeping what it reaches."""

from collections.abc import Sequence
from typing import Any

from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify, ignore
from bci_app.decoders import catalogue
from bci_app.decoders.base import Learner
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.fitting import prior_model
from bci_app.decoders.cap.in_use import InUseDecoder, LabelledFits
from bci_app.decoders.evidence.online import MOST_PRIOR_TRIALS, PRIOR_TRIALS
from bci_app.decoders.model import Model, plain
from bci_app.decoders.outside.learner import OutsideLearner
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.trial_probabilities import calibration_after

UNTRAINED = Model(
    decoder=catalogue.LEARNERS[catalogue.DEFAULT], options={}, decision_time=0, bar_scale=1, parameters={}
)
"""What the word `coadaptive` stands for, until `made_for` knows the cap and the classes."""
ALL_FINGERPRINTS_UP_TO, FINGERPRINTS_APART = 2400, 9
"""A model keeps every fingerprint of its first 20 sessions of practice, and later one in nine.

A trial has two, so any five trials in a row are still recognised. With all, each model and each recording of a
year's daily use would hold 0.9 MB of them.
"""


def named_model(name: str, *, learn: bool = False, trust_code: bool = False, notify: Notify = ignore) -> Model:
    """Return the model in this file, or the untrained one for the word `coadaptive`."""
    model = UNTRAINED if name == catalogue.COADAPTIVE else Model.opened(name, trust_code, notify)
    return learning_from(model) if learn else model


def made_for(model: Model, channels: Sequence[str], classes: Classes) -> Model:
    return model if model.parameters else prior_model(channels, classes)


def learning_from(model: Model) -> Model:
    """Return the same model, set to go on learning."""
    if model.learns:
        return model
    if model.outside:
        raise UserError(
            f"{model.decoder} does not say that it adapts. Give it `adapts = True` and a partial_fit, and train it "
            "again; or leave out --learn."
        )
    if model.decoder not in catalogue.LEARNERS:
        raise UserError(
            f"A {model.decoder} model cannot learn online. Use an {catalogue.DEFAULT} model, or leave out --learn."
        )
    parameters = dict(model.parameters)
    if model.decoder != catalogue.DEFAULT:
        parameters["prior_trials"] = min(max(model.training.get("trials", 0), PRIOR_TRIALS), MOST_PRIOR_TRIALS)
    return model.model_copy(update={"decoder": catalogue.LEARNERS[model.decoder], "parameters": parameters})


def held_still(model: Model) -> Model:
    """Return the model, kept from learning. Only an outside decoder learns without being asked to."""
    if not model.outside:
        return model
    return model.model_copy(update={"outside": model.outside.model_copy(update={"learns": False})})


def learning_in_use(model: Model) -> InUseDecoder | None:
    """Return the model's decoder, ready to be told labels long after their trials; None if it cannot learn so."""
    if model.decoder != catalogue.DEFAULT:
        return None
    return InUseDecoder(model.parameters, model.method.options, model.classes, ElectrodePlaces.of(model.channels))


def model_after_use(start: Model, fits: LabelledFits) -> Model | None:
    """Return the model with the weights that it has learnt in use; None if it has learnt nothing.

    It keeps its calibration. Only choices that went well give labels, so those would flatter it.
    """
    if not fits.learnt_trials:
        return None
    training: dict[str, Any] = {
        "trials": start.training.get("trials", 0) + fits.learnt_trials,
        "online": True,
        "sessions": list(start.training.get("sessions", start.training.get("files", ()))),
    }
    training |= {key: start.training[key] for key in ("people", "simulated", "fingerprints") if key in start.training}
    return start.model_copy(update={"parameters": start.parameters | plain(fits.reached()), "training": training})


def model_reached(
    start: Model,
    learner: Learner,
    channels: tuple[str, ...],
    *,
    trials: Sequence[Outcome],
    fingerprints: list[str],
    simulated: bool,
    recordings: Sequence[str] = (),
    person: str | None = None,
) -> Model:
    """Return what a learner has become after these further trials, as an ordinary model.

    `recordings` names the files of those trials. The model has no `control`, so that one is made from the latest
    sessions when it is next needed.
    """
    known = start.training.get("fingerprints", ())
    step = FINGERPRINTS_APART if len(known) >= ALL_FINGERPRINTS_UP_TO else 1
    return start.model_copy(
        update={
            **_what_was_learnt(start, learner),
            "channels": start.channels if start.method.whole_cap else channels,
            "calibration": calibration_after(start, trials),
            "control": None,
            "training": {
                "trials": start.training.get("trials", 0) + len(trials),
                "online": True,
                "sessions": [*start.training.get("sessions", start.training.get("files", ())), *recordings],
                "people": sorted({*start.people, *filter(None, [person])}),
                "simulated": start.is_simulated or simulated,
                "fingerprints": [*known, *fingerprints[::step]],
            },
        }
    )


def _what_was_learnt(start: Model, learner: Learner) -> dict[str, Any]:
    if isinstance(learner, OutsideLearner):
        return {"outside": learner.stored()}
    return {
        "format_version": 2,
        "decoder": next(name for name, learning in catalogue.LEARNERS.items() if learning == start.decoder),
        "options": {**start.options, "adapt_bias": True},
        "parameters": plain(learner.reached()),
    }
