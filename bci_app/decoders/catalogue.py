"""Every decoder by name. Modules load on first use, which keeps start-up quick."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

from bci_app.core.errors import UserError, listing

if TYPE_CHECKING:
    from bci_app.decoders.base import Method
    from bci_app.decoders.outside.method import OutsideMethod
    from bci_app.decoders.outside.recipe import Recipe
    from bci_app.decoders.outside.stored import Kind

Choice: TypeAlias = "str | Recipe"
"""The name of one of bci's decoders, or the recipe of an outside one. `str` gives either as the user typed it."""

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
_OUTSIDE_METHODS = {"classifier": "outside.windows.ClassifierMethod", "streaming": "outside.streaming.StreamingMethod"}

TRAINABLE = tuple(name for name in _METHODS if name not in (*NEEDING_NO_CUE, *LEARNERS.values()))


def chosen(decoder: Any) -> Choice:
    """Return what the user has asked to train. This runs an outside decoder's code, so never give it a file's text."""
    if isinstance(decoder, str) and ":" not in decoder and not decoder.lower().endswith(".py"):
        return decoder
    from bci_app.decoders.outside.recipe import Recipe

    return Recipe.named(decoder) if isinstance(decoder, str) else Recipe.of(decoder)


def unknown(name: str, known: Iterable[str] = TRAINABLE) -> UserError:
    return UserError(f"There is no decoder '{name}'. Use one of {listing(known)}, or your own as FILE.py:NAME.")


def method(decoder: Choice, options: Mapping[str, Any] | None = None) -> "Method":
    if not isinstance(decoder, str):
        found = outside_method(decoder.name, decoder.kind, options)
        found.recipe = decoder
        return found
    if decoder not in _METHODS:
        raise unknown(decoder)
    place, defaults = _METHODS[decoder]
    family = _family(place)
    return family(_checked_options(family, decoder, {**defaults, **(options or {})}))


def outside_method(name: str, kind: "Kind", options: Mapping[str, Any] | None) -> "OutsideMethod":
    """Return the method of an outside decoder, with neither its recipe nor its stored form. None of its code is run."""
    family = _family(_OUTSIDE_METHODS[kind])
    return family(_checked_options(family, name, options or {}), name)


def _family(place: str) -> Any:
    module, kind = place.rsplit(".", 1)
    return getattr(import_module(f"bci_app.decoders.{module}"), kind)


def _checked_options(family: "type[Method]", name: str, values: Mapping[str, Any]) -> Any:
    from bci_app.core.settings import validated

    remedy = f"The options of {name} are {listing(family.Options.model_fields)}."
    return validated(family.Options, dict(values), what=f"An option of {name}", remedy=remedy)
