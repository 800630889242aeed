"""A fitted outside decoder as a model file holds it. Reading one runs no code; `OutsideDecoder.restore` does."""

import base64
import importlib.metadata
import io
import pickle
import platform
import re
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Literal, Self

import cloudpickle
from pydantic import Field

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.core.progress import Notify
from bci_app.core.settings import Settings
from bci_app.core.shell import pip_install
from bci_app.decoders.outside.code_files import CodeFile, hash_of, users_file_of
from bci_app.decoders.outside.faults import OutsideCalls

LARGEST = 40 * MEGABYTE
"""As base64 this leaves room for the rest within a model file's 64 MB."""
ALWAYS_NOTED = ("numpy", "scipy", "sklearn")
PYTHON = "Python"

Kind = Literal["classifier", "streaming"]


class OutsideDecoder(Settings):
    """What is needed to run an outside decoder again, and to tell whether it will give the same."""

    kind: Kind
    learns: bool = False
    files: tuple[CodeFile, ...] = ()
    versions: dict[str, str] = Field(default_factory=dict)
    """Of Python, and of each library that it uses."""
    storage: Literal["skops", "pickle"]
    types: tuple[str, ...] = ()
    """For skops: the types that it holds beyond those that skops knows to be safe. No other is loaded."""
    holds_bytecode: bool = False
    """Whether the pickle holds functions themselves, such as a lambda or a class from a notebook."""
    content: str = Field(repr=False)
    """In base64."""

    @classmethod
    def of(
        cls,
        fitted: Any,
        kind: Kind,
        calls: OutsideCalls,
        *,
        made_in: ModuleType | None,
        is_faithful: Callable[[Any], bool],
    ) -> Self:
        """Return the decoder as it is stored.

        It is kept in skops's format if `is_faithful` accepts the copy that comes back from that, and else as a pickle.
        """
        with calls("it was stored"):
            pickled = _Pickled.of(fitted)
        archive, types = (not pickled.holds_bytecode and _in_skops(fitted, is_faithful)) or (b"", [])
        needed = [sys.modules[name] for name in sorted(pickled.modules) if name in sys.modules]
        used = _with_their_imports([*needed, *filter(None, [made_in])])
        files = [CodeFile.of(module, is_needed=module in needed) for module in used]
        packages = {*ALWAYS_NOTED, *(module.__name__.partition(".")[0] for module in used)}
        libraries = sorted({name for package in packages - {"bci_app"} for name in _distributions().get(package, ())})
        return cls(
            kind=kind,
            learns=bool(getattr(fitted, "adapts", False)),
            files=tuple(filter(None, files)),
            versions={name: _version_of(name) for name in (PYTHON, *libraries)},
            storage="skops" if archive else "pickle",
            types=tuple(types),
            holds_bytecode=pickled.holds_bytecode,
            content=_encoded(archive or pickled.content, calls.name),
        )

    def holding(self, adapted: Any, calls: OutsideCalls) -> Self:
        """Return it with a later state of the same decoder, as a pickle: no trial is at hand to test skops on."""
        with calls("it was stored"):
            pickled = _Pickled.of(adapted)
        changes = {"storage": "pickle", "types": (), "holds_bytecode": pickled.holds_bytecode}
        return self.model_copy(update={**changes, "content": _encoded(pickled.content, calls.name)})

    def restore(self, calls: OutsideCalls) -> Any:
        """Import the decoder's code, and return a new copy of it."""
        with calls("it was loaded"):
            for file in self.files:
                if file.is_needed:
                    file.load()
            content = base64.b64decode(self.content)
            if self.storage == "pickle":
                return pickle.loads(content)
            import skops.io

            return skops.io.loads(content, trusted=list(self.types))

    def what_it_runs(self) -> str:
        """Return what loading it would run, for someone who must decide whether to trust it."""
        needed = [file for file in self.files if file.is_needed]
        files = [f"the module {file.module}" if "/" in file.file else f"the file {file.file}" for file in needed]
        if self.storage == "pickle":
            return "; ".join(["a pickle, which can do anything that a program can", *files])
        return ", ".join([*files, *self.types]) or "scikit-learn's own classes"

    def without_folders(self) -> Self:
        files = tuple(file.model_copy(update={"folder": ""}) for file in self.files)
        return self.model_copy(update={"files": files})

    def located(self, name: str, beside: Path | None, notify: Notify) -> Self:
        """Return it with its files' present folders, and say what differs from when it was trained. No code is run."""
        folders, files, differences = [*filter(None, [beside]), Path.cwd()], [], self._other_versions(name)
        for file in self.files:
            folder = file.found_in(folders)
            if not folder and file.is_needed:
                places = dict.fromkeys(filter(None, [file.folder, *(str(each.resolve()) for each in folders)]))
                raise UserError(
                    f"The decoder {name} needs the file {file.file}, which is not in {' or '.join(places)}. "
                    "Put it there, or train the decoder again."
                )
            if not folder:
                notify(f"{file.file} is missing. The decoder {name} was made by it, but runs without it.")
            elif hash_of(folder / file.file) != file.sha256:
                use = "is used as it is now" if file.is_needed else "the model does not hold that change"
                differences.append(f"{file.file} has changed, and {use}")
            files.append(file.model_copy(update={"folder": str(folder or "")}))
        if differences:
            notify(f"Since {name} was trained: {'; '.join(differences)}. To be sure of its outputs, train it again.")
        return self.model_copy(update={"files": tuple(files)})

    def _other_versions(self, name: str) -> list[str]:
        now = {library: _version_of(library) for library in self.versions}
        then = self.versions.get(PYTHON, "")
        if self.holds_bytecode and then.split(".")[:2] != platform.python_version().split(".")[:2]:
            raise UserError(
                f"The decoder {name} holds functions that were compiled by Python {then}, and this is "
                f"{platform.python_version()}. Use that Python, or train the decoder again."
            )
        return [
            f"{library} was {version} and is now {now[library]}"
            if now[library]
            else f"{library} {version} is no longer installed ({pip_install(library)})"
            for library, version in self.versions.items()
            if now[library] != version
        ]


class _Pickled(cloudpickle.Pickler):
    """A pickle, with the names of the modules that it refers to."""

    content: bytes

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()
        self.holds_bytecode = False

    def persistent_id(self, value: Any) -> None:
        """Note what the value is made of. pickle calls this for every object."""
        self.holds_bytecode |= isinstance(value, CodeType)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        else:
            self.modules.add(_module_of(value))

    def reducer_override(self, value: Any) -> Any:
        """Leave out the ID by which cloudpickle knows a class again.

        With it, loading in this process would overwrite the user's own class, whose methods would then see a frozen
        copy of their notebook's variables.
        """
        reduced = super().reducer_override(value)
        if reduced is NotImplemented or not isinstance(value, type):
            return reduced
        make, arguments, *rest = reduced
        is_an_id = [isinstance(each, str) and re.fullmatch("[0-9a-f]{32}", each) for each in arguments]
        return make, tuple(None if is_id else each for each, is_id in zip(arguments, is_an_id, strict=True)), *rest

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """Pickle it. The classes of a module that could not be imported again go into the pickle themselves."""
        first = cls._once(fitted)
        modules = [module for name in first.modules - {"__main__"} if users_file_of(module := sys.modules.get(name))]
        lost = [module for module in modules if module and not CodeFile.of(module, is_needed=True)]
        for module in lost:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cls._once(fitted) if lost else first
        finally:
            for module in lost:
                cloudpickle.unregister_pickle_by_value(module)

    @classmethod
    def _once(cls, fitted: Any) -> Self:
        pickler = cls(file := io.BytesIO())
        pickler.dump(fitted)
        pickler.content = file.getvalue()
        return pickler


def _module_of(value: Any) -> str:
    """Return the module that defines a class or function, or any other value's class."""
    return str((value if issubclass(type(value), type | FunctionType) else type(value)).__module__)


def _encoded(content: bytes, name: str) -> str:
    if len(content) > LARGEST:
        raise UserError(
            f"{name} takes {len(content) // MEGABYTE} MB once fitted, and the limit is {LARGEST // MEGABYTE} MB. "
            "Let it keep less, such as no copy of its training windows."
        )
    return base64.b64encode(content).decode()


def _in_skops(fitted: Any, is_faithful: Callable[[Any], bool]) -> tuple[bytes, list[str]] | None:
    """Return the archive and its types; None if skops cannot carry this decoder, as with any of PyTorch's."""
    import skops.io

    try:
        content = skops.io.dumps(fitted)
        types = skops.io.get_untrusted_types(data=content)
        return (content, types) if is_faithful(skops.io.loads(content, trusted=types)) else None
    except Exception:
        return None


def _with_their_imports(modules: Sequence[ModuleType]) -> list[ModuleType]:
    """Return these modules, and those whose names the user's own among them have imported."""
    found = list(dict.fromkeys(modules))
    for module in found:
        if module.__name__ != "__main__" and users_file_of(module):
            for value in list(vars(module).values()):
                name = value.__name__ if issubclass(type(value), ModuleType) else _module_of(value)
                if (imported := sys.modules.get(name)) and imported not in found:
                    found.append(imported)
    return found


_distributions = cache(importlib.metadata.packages_distributions)


def _version_of(library: str) -> str:
    """Return the version that is installed, without importing it; empty if there is none."""
    try:
        return platform.python_version() if library == PYTHON else importlib.metadata.version(library)
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return ""
