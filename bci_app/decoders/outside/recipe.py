"""What the user names as their decoder: `FILE.py:NAME`, `MODULE:NAME`, or a Python object."""

import copy
import importlib
import importlib.util
import inspect
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from bci_app.core.errors import UserError, listing
from bci_app.decoders.outside.code_files import hash_of, import_file, importing_from, module_name_for, users_file_of
from bci_app.decoders.outside.faults import OutsideCalls, OutsideCodeError
from bci_app.decoders.outside.interface import Decoder
from bci_app.decoders.outside.stored import Kind

_WANTED = "an unfitted scikit-learn classifier, or a bci_app.Decoder"


@dataclass(frozen=True)
class Recipe:
    """Makes the unfitted decoder anew for each fit. It can be sent to another process, and `str` gives it as typed."""

    text: str
    folder: Path = field(default_factory=Path.cwd)
    """Where it was typed."""
    sha256: str = ""
    """Of its file, so that a study which is resumed notices a change."""
    kind: Kind = "classifier"
    given: Any = field(default=None, repr=False)
    """From Python: the decoder, or a function that returns one."""

    def __str__(self) -> str:
        return self.text

    @classmethod
    def named(cls, text: str) -> Self:
        """Return the recipe of this name. Its code is run once, so that a mistake shows before any long work."""
        recipe = cls(text.strip())
        kind = _kind_of(recipe.make())
        file = getattr(recipe.module(), "__file__", None)
        return replace(recipe, sha256=hash_of(Path(file)) if file else "", kind=kind)

    @classmethod
    def of(cls, given: Any) -> Self:
        """Return the recipe of a Python object, named after it or after a pipeline's steps."""
        from sklearn.pipeline import Pipeline

        steps = [step for _, step in given.steps] if isinstance(given, Pipeline) else [given]
        names = (getattr(step, "__name__", type(step).__name__) for step in steps)
        recipe = cls(f"python:{'+'.join(names)}", given=given)
        return replace(recipe, kind=_kind_of(recipe.make()))

    @property
    def name(self) -> str:
        """Its name in a model, which leaves out any folder."""
        place, colon, function = self.text.rpartition(":")
        return f"{Path(place).name}{colon}{function}"

    def module(self) -> ModuleType | None:
        """Return the module that makes the decoder, importing it if need be."""
        if self.given is not None:
            return sys.modules.get(self.given.__module__) if inspect.isfunction(self.given) else None
        place, colon, function = self.text.rpartition(":")
        if not (place and colon and function.isidentifier()):
            raise UserError(f"The decoder '{self.text}' names no function. Write FILE.py:NAME, as in mine.py:make.")
        is_file = not all(part.isidentifier() for part in place.split(".")) or place.lower().endswith(".py")
        return self._file(place) if is_file else self._importable(place)

    def _file(self, place: str) -> ModuleType:
        path = (self.folder / Path(place).expanduser()).resolve()
        if not path.is_file():
            raise UserError(f"There is no file {place}, which the decoder '{self.text}' names. Check the path.")
        if path.suffix.lower() != ".py":
            raise UserError(f"{place} is no Python file. Put the function into a file whose name ends in .py.")
        if b"\0" in path.read_bytes():
            raise UserError(f"{place} is not in UTF-8, and Python cannot read it. Save it as UTF-8.")
        with OutsideCalls(path.name)("it was imported"):
            return import_file(path, module_name_for(path))

    def _importable(self, place: str) -> ModuleType:
        with OutsideCalls(place)("it was imported"), importing_from(self.folder.resolve()):
            package = place.partition(".")[0]
            if package not in sys.modules and not importlib.util.find_spec(package):
                raise OutsideCodeError(
                    f"There is no module '{package}', which the decoder '{self.text}' names.",
                    "Install it, or name its file, as in mine.py:make.",
                )
            return importlib.import_module(place)

    def _function(self) -> Any:
        module, (place, _, name) = self.module(), self.name.rpartition(":")
        assert module
        if not hasattr(module, name):
            own = [key for key, value in vars(module).items() if callable(value) and _is_from(value, module)]
            raise UserError(
                f"{place} has no function '{name}'. It has {listing(own)}. Name one that returns {_WANTED}."
            )
        return getattr(module, name)

    def make(self) -> Any:
        """Return a new decoder that has not been fitted."""
        source = self._function() if self.given is None else self.given
        is_function = inspect.isclass(source) or (callable(source) and not hasattr(source, "fit"))
        with OutsideCalls(self.name)("it made the decoder"):
            made = source() if is_function else _unfitted_copy(source)
        if lack := _what_it_lacks(made):
            subject = f"{self.name}{_definition_of(source)} returned" if is_function else f"{self.name} is"
            kind = f"the class {made.__name__}" if inspect.isclass(made) else f"an object of type {type(made).__name__}"
            kind = "None" if made is None else kind
            raise UserError(f"{subject} {kind}, which {lack}. It must {'return' if is_function else 'be'} {_WANTED}.")
        return made


def _kind_of(decoder: Any) -> Kind:
    return "streaming" if isinstance(decoder, Decoder) else "classifier"


def _is_from(value: Any, module: ModuleType) -> bool:
    return getattr(value, "__module__", None) == module.__name__


def _definition_of(function: Any) -> str:
    code = getattr(function, "__code__", None)
    is_own = code and users_file_of(sys.modules.get(function.__module__))
    return f" (line {code.co_firstlineno})" if code and is_own else ""


def _unfitted_copy(decoder: Any) -> Any:
    from sklearn.base import clone

    try:
        fresh = clone(decoder)
    except (TypeError, RuntimeError, AttributeError):  # It does not follow scikit-learn's rules for parameters.
        return copy.deepcopy(decoder)
    if getattr(decoder, "adapts", False):
        fresh.adapts = True
    return fresh


def _what_it_lacks(decoder: Any) -> str:
    if inspect.isclass(decoder):
        return "needs () after its name"
    if isinstance(decoder, Decoder):
        lacks_partial_fit = type(decoder).partial_fit is Decoder.partial_fit
    elif not hasattr(decoder, "fit"):
        return "has no fit"
    elif not (hasattr(decoder, "predict_proba") or hasattr(decoder, "decision_function")):
        return "has neither predict_proba nor decision_function"
    else:
        lacks_partial_fit = not hasattr(decoder, "partial_fit")
    return "sets `adapts`, but has no partial_fit" if getattr(decoder, "adapts", False) and lacks_partial_fit else ""
