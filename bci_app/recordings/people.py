"""Whose recording is which, from the names of the files and their folders."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bci_app.core.errors import UserError

ANONYMOUS = "anonymous"
"""The subject of a session for which none was named."""
_CODE = re.compile(
    r"(?:^|[_\- ])((?:subject|subj|sub|participant|patient|person|user|vp|pp|s|p)[-_ ]?\d+)|^([AB]\d\d)(?:\d\d)?[TE]",
    re.IGNORECASE,
)
"""As in S024R04, subject_3 or run1_p07; and BCI Competition IV's A01T and B0101T."""
_SHORT_CODE = re.compile(r"[sp][-_ ]?\d{1,2}", re.IGNORECASE)
"""In a file's name, a code such as s1, which may as well stand for a session or a part."""
_NOBODY = re.compile(
    r"(ses|sess|session|day|week|visit|run|block|trial|part|calib\w*|feedback|online|offline|train\w*|test\w*|eval\w*"
    r"|valid\w*|rec\w*|eeg|raw|data|signal|file|gdf|edf|bdf|mat|fif|csv|xdf|left|right|rest|feet|check|baseline|pre|post"
    r"|before|after|followup|morning|evening|(motor)?(imag(ery|in\w+)|execut\w+)|mi|me|real|subject|participant"
    r"|mon|tues|wednes|thurs|fri|satur|sun)(day)?s?|",
    re.IGNORECASE,
)
"""Words that name a part of the data, and no person. Digits and punctuation have been taken out."""
_GROUP = re.compile(
    r"(.*[\W_])?(group|cohort|site|centre|center|lab|study|experiment|data[\W_]?set)s?([\W_].*|\d+|[a-z])?"
    r"|data[\W_]+[a-z]|(\w+[\W_])?(patient|control|volunteer)s?|(healthy|stroke|sham|experimental)([\W_]?[a-z]+)?",
    re.IGNORECASE,
)
"""Names of folders that hold several people."""


class Grouping(NamedTuple):
    people: dict[str, list[Path]]
    basis: str
    """In words, to follow "by"."""
    groups: Mapping[str, str] = {}
    """For each person below a folder of a group, its name."""


def person_named_by(path: Path) -> str | None:
    """Return the person's code in a file's name, if it clearly holds one: BIDS's, a usual one, or its folder's."""
    folder = path.parent.name
    is_its_folders = re.fullmatch(r"[A-Z]{1,3}\d+", folder) and _first_word(path) == folder
    return _bids_name(path) or _code(path) or (folder if is_its_folders else None)


def _bids_name(path: Path) -> str | None:
    return found[0] if (found := re.match(r"sub-[^\W_]+(?=_)", path.name)) else None


def _code(path: Path) -> str | None:
    return (found[1] or found[2]) if (found := _CODE.search(path.name)) else None


def _first_word(path: Path) -> str | None:
    word = re.split(r"[-_ .]", path.name)[0]
    return word if _is_a_name(word) else None


def _is_a_name(text: str) -> bool:
    is_a_number = text.isdecimal() and len(text) <= 3
    return is_a_number or _is_a_code(text) or not _NOBODY.fullmatch(re.sub(r"[\W\d_]+", "", text))


def _is_a_code(text: str) -> bool:
    return bool(_CODE.fullmatch(text) or re.fullmatch(r"[AB]\d\d|sub-[^\W_]+", text))


def group_people(
    files: Sequence[Path], subject_in: Callable[[Path], str | None] = lambda _: None, pattern: str | None = None
) -> Grouping:
    """Group files by their paths; or by the subjects that they name, if all do and that tells more people apart.

    With `pattern`, a regular expression, each person is named by what it finds in their files' paths.
    """
    files = sorted(files, key=in_natural_order)
    if pattern:
        return _by_pattern(files, pattern)
    by_path, by_subject = _by_paths(files), defaultdict(list)
    for path in files:
        by_subject[subject_in(path) or ""].append(path)
    is_finer = "" not in by_subject and len(by_subject) > len(by_path.people)
    return Grouping(dict(by_subject), "the subjects that they name") if is_finer else by_path


def _common_folder(files: Sequence[Path]) -> Path:
    return Path(os.path.commonpath([os.path.abspath(path.parent) for path in files]))  # noqa: PTH100 (it removes ..)


def _folders_below(root: Path, path: Path) -> tuple[str, ...]:
    return Path(os.path.relpath(path.parent, root)).parts


def _by_pattern(files: Sequence[Path], pattern: str) -> Grouping:
    try:
        search = re.compile(pattern).search
    except re.error as error:
        raise UserError(f"--person is no regular expression: {error}. Write it like --person 'S[0-9]+'.") from None
    root, people = _common_folder(files), defaultdict(list)
    for path in files:
        text = "/".join([*_folders_below(root, path), path.name])
        if not (found := search(text)) or not (name := " ".join(filter(None, found.groups())) or found[0]):
            raise UserError(f"--person finds nothing in {text}. Widen the pattern, or do not name that file's folder.")
        people[name].append(path)
    return Grouping(dict(people), "--person")


class _Owner(NamedTuple):
    """The folders above a person that are names, and the person's own name."""

    groups: tuple[str, ...]
    name: str
    basis: str


def _by_paths(files: Sequence[Path]) -> Grouping:
    """Group files by their paths, if those name someone for most of them. Any other file is a person of its own."""
    root = _common_folder(files)
    owners = _owners({path: tuple(filter(_is_a_name, _folders_below(root, path))) for path in files})
    if 2 * len(owners) <= len(files):
        return Grouping({root.name or "everyone": list(files)}, "taking them all for one person's")
    # The same name below two groups, such as patients/S01 and controls/S01, is two people's.
    places = defaultdict(set)
    for owner in owners.values():
        places[owner.name].add(owner.groups)
    people, groups = defaultdict(list), {}
    for path in files:
        above, name, _ = owners.get(path) or _Owner((), path.stem, "")
        name = "/".join([*above, name]) if len(places[name]) > 1 else name
        people[name].append(path)
        groups[name] = above[-1] if above else ""
    bases = [owner.basis for owner in owners.values()]
    in_groups = {name: group for name, group in groups.items() if group}
    has_groups = 1 < len(set(in_groups.values())) < len(in_groups) or any(map(_GROUP.fullmatch, in_groups.values()))
    return Grouping(dict(people), max(bases, key=bases.count), in_groups if has_groups else {})


def _owners(folders: Mapping[Path, tuple[str, ...]]) -> dict[Path, _Owner]:
    """Return each file's person, going down through the folders of groups. `folders` are those that are names."""
    owners: dict[Path, _Owner] = {}
    for path, own in folders.items():
        if name := _bids_name(path):
            above = own[: own.index(name)] if name in own else own
            owners[path] = _Owner(above, name, "their BIDS names")
    remaining, depth = {path: own for path, own in folders.items() if path not in owners}, 0
    while remaining:
        loose = [path for path, own in remaining.items() if len(own) == depth]
        codes = {path: code for path in loose if (code := _code(path))}
        if 2 * len(codes) > len(loose):
            names, basis = codes, "the codes in their names"
        else:
            names, basis = {path: _first_word(path) or "" for path in loose}, "the first word of their names"
        owners |= {path: _Owner(remaining[path], name, basis) for path, name in names.items() if name}
        owners |= {
            path: _Owner(remaining[path][:-1], remaining[path][-1], "their folders")
            for path in loose
            if depth and path not in owners
        }
        remaining = {path: own for path, own in remaining.items() if len(own) > depth}
        of_groups = _folders_of_groups(remaining, depth)
        for path, own in remaining.items():
            if own[: depth + 1] not in of_groups:
                owners[path] = _Owner(own[:depth], own[depth], "their folders")
        remaining, depth = {path: own for path, own in remaining.items() if path not in owners}, depth + 1
    return owners


def _folders_of_groups(folders: Mapping[Path, tuple[str, ...]], depth: int) -> set[tuple[str, ...]]:
    """Return those of the folders at this depth that hold several people, and so are no person's.

    That shows in a folder's name, in clear codes of people within it, or in that no name within it recurs in the
    other folders, as those of sessions would.
    """
    within: dict[tuple[str, ...], set[str | None]] = defaultdict(set)
    codes: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for path, own in folders.items():
        codes[own[: depth + 1]].update(_clear_codes(own[depth + 1 :], path)[:1])
        inner = own[depth + 1] if len(own) > depth + 1 else _code(path)
        # A folder such as anna/anna_day1 names nobody new.
        is_new = inner and _is_a_name(re.sub(rf"^{re.escape(own[depth])}(?![^\W_])", "", inner, flags=re.IGNORECASE))
        within[own[: depth + 1]].add(inner if is_new else None)
    names = [name for inner in within.values() for name in inner]
    are_coded_folders = all(len(own) > depth + 1 and _is_a_code(own[depth + 1]) for own in folders.values())
    never_recur = (
        None not in names and len(set(names)) == len(names) and (are_coded_folders or len(names) > len(within))
    )
    some_hold_several = any(len(found) > 1 for found in codes.values())
    return {
        folder
        for folder in within
        if not _is_a_code(folder[-1])
        and (_GROUP.fullmatch(folder[-1]) or never_recur or (some_hold_several and codes[folder]))
    }


def _clear_codes(folders: Sequence[str], path: Path) -> list[str]:
    """Return the codes of people in these folders' names and in the file's, less those that may be of sessions."""
    in_folders = [name for name in folders if _is_a_code(name) and not re.fullmatch(r"[sp]\d", name, re.IGNORECASE)]
    return in_folders + [code for code in [_code(path)] if code and not _SHORT_CODE.fullmatch(code)]


def in_natural_order(path: Path | str) -> str:
    """Return a key that puts run2 before run10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path).casefold())


def in_session_order(name: str) -> str:
    """Return a key that puts session2 before session10, and pre before post."""
    return re.sub(r"(?<![a-z])(pre|before|baseline|train\w*|calib\w*)(?![a-z])", r" \1", in_natural_order(name))
