"""Every decoder by name. Modules load on first use, which keeps start-up quick."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from bci_app.core.errors import UserError, listing

if TYPE_CHECKING:
    from bci_app.decoders.base import Method

DEFAULT = "aar-cap"
COADAPTIVE = "coadaptive"
"""The word for the default decoder, untrained and learning online."""
SELF_PACED = "self-paced"
"""The user's word for a decoder that needs no cue, and the name of the first such decoder."""
TRAINED_SELF_PACED = "self-paced-hmm"
NEEDING_NO_CUE = (SELF_PACED, TRAINED_SELF_PACED)
FEWEST_FALSE, MOST_FALSE = 0.01, 8.0
"""The false commands a minute that a self-paced decoder can be set to."""
LEARNERS = {DEFAULT: "aar-cap-online", "aar-evidence": "coadaptive"}
"""What a model file calls a decoder while it learns online."""

_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    DEFAULT: ("cap.fitting.Cap", {}),
    "aar-evidence": ("evidence.fitting.Evidence", {}),
    "aar-lms": ("papers.aar_lda.AarLda", {"estimator": "lms1"}),
    "aar-rls": ("papers.aar_lda.AarLda", {"estimator": "rls"}),
    "aar-kalman": ("papers.aar_lda.AarLda", {"estimator": "kf2"}),
    "bandpower-lvq": ("papers.lvq.BandpowerLvq", {}),
    "tvar-csp": ("papers.tvar.TvarCsp", {}),
    "fbcsp": ("papers.csp.FilterBankCsp", {}),
    "pca-lds1": ("papers.sequences.JointLds", {}),
    "pca-lds2": ("papers.sequences.SeparateLds", {}),
    "pca-hmm1": ("papers.sequences.JointHmm", {}),
    "pca-hmm2": ("papers.sequences.SeparateHmm", {}),
    SELF_PACED: ("cap.rise.Rise", {}),
    TRAINED_SELF_PACED: ("cap.self_paced.SelfPaced", {}),
    "aar-cap-online": ("cap.fitting.LearningCap", {}),
    "coadaptive": ("evidence.online.Coadaptive", {}),
}

TRAINABLE = tuple(name for name in _METHODS if name not in (*NEEDING_NO_CUE, *LEARNERS.values()))


def method(name: str, options: Mapping[str, Any] | None = None) -> "Method":
    from bci_app.core.settings import validated

    if name not in _METHODS:
        raise UserError(f"There is no decoder '{name}'. Use one of {listing(TRAINABLE)}.")
    place, defaults = _METHODS[name]
    module, kind = place.rsplit(".", 1)
    family = getattr(import_module(f"bci_app.decoders.{module}"), kind)
    remedy = f"The options of {name} are {listing(family.Options.model_fields)}."
    values = {**defaults, **(options or {})}
    return family(validated(family.Options, values, what=f"An option of {name}", remedy=remedy))
