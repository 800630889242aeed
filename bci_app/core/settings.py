"""Validated settings, and the TOML files (paradigms, profiles) that hold them."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE
from bci_app.core.text import read_text

FORMAT_VERSION = 1

Version = Annotated[Literal[1], BeforeValidator(lambda value: 1 if value == "1" else value)]
AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)


class Settings(BaseModel):
    """Immutable values that refuse unknown keys, since a misspelt key would silently do nothing."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)


Kind = TypeVar("Kind", bound=BaseModel)


def validated(kind: type[Kind], values: Any, *, what: str, remedy: str, newest: int = FORMAT_VERSION) -> Kind:
    version = values.get("format_version") if isinstance(values, dict) else None
    if isinstance(version, int) and version > newest:
        raise UserError(f"{what} has format version {version}, from a newer bci. Upgrade bci to open it.")
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        problems = "; ".join(_problem(detail) for detail in error.errors()[:4])
        raise UserError(f"{what} is not valid: {problems}. {remedy}") from None


def _problem(detail: Any) -> str:
    key = ".".join(str(part) for part in detail["loc"])
    if detail["type"] == "extra_forbidden":
        return f"'{key}' is not a known setting"
    if detail["type"] == "missing":
        return f"'{key}' is missing"
    if detail["type"] == "value_error":
        return str(detail["ctx"]["error"])
    return f"'{key}' is {str(detail['input'])[:40]!r}, but {detail['msg'].replace('Input ', 'it ', 1)}"


def bundled(folder: str) -> dict[str, Path]:
    """Return the TOML files that ship with bci, by name. A checkout keeps them beside the package."""
    package = Path(__file__).resolve().parent.parent
    beside = package.parent
    root = beside if (beside / "pyproject.toml").exists() and (beside / folder).is_dir() else package
    return {path.stem: path for path in sorted((root / folder).glob("*.toml"), key=lambda path: path.stem)}


def read_toml(path: Path, *, noun: str) -> dict[str, Any]:
    # Editors and web pages indent with no-break spaces, which TOML forbids.
    text = re.sub("[\u00a0\u202f]", " ", read_text(path, kind=noun, limit=MEGABYTE))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UserError(
            f"The {noun} {path} is not valid TOML: {error}. Mend that line; "
            "text needs straight quotes and numbers a decimal point."
        ) from None


def load_toml(kind: type[Kind], name: str, *, folder: str, noun: str) -> Kind:
    """Load a bundled file by name, or any file by path."""
    known = bundled(folder)
    path = known.get(name.lower(), Path(name))
    if not path.exists():
        raise UserError(f"There is no {noun} '{name}'. Use one of {listing(known)}, or a TOML file's path.")
    values = read_toml(path, noun=noun)
    if not values:
        raise UserError(f"The {noun} {path} holds no settings. Start from a copy of a file in {folder}/.")
    return validated(
        kind,
        {"name": path.stem, **values},
        what=f"The {noun} {path}",
        remedy=f"Compare it with the files in {folder}/.",
    )
