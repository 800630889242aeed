"""Whose recording is which, from the names of the files and their folders."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bci_app.core.errors import UserError, listing

ANONYMOUS = "anonymous"
"""The subject of a session for which none was named."""
_CODE = re.compile(
    r"(?<![^_\- ])((?:subject|subj|sub|participant|patient|person|user|vp|pp|s|p)[-_ ]?\d+)"
    r"|^([AB]\d\d)(?:\d\d)?[TE]|(?-i:([Ss]ubject[-_ ]?[A-Z])(?![A-Za-z]))|_(ds1[a-g])\b|(?<=_IV[abc]_)(a[a-z])\b",
    re.IGNORECASE,
)
"""As in S024R04, subject_3, run1_p07 or SubjectA; and the BCI Competitions' A01T, B0101T, ds1a and IVa_aa."""
_SHORT_CODE = re.compile(r"[sp][-_ ]?\d{1,2}", re.IGNORECASE)
"""In a file's name, a code such as s1, which may as well stand for a session or a part."""
_NOBODY = re.compile(
    r"(ses|sess|session|day|week|visit|run|block|trial|part|calib\w*|feedback|online|offline|train\w*|test\w*|eval\w*"
    r"|valid\w*|rec\w*|eeg|raw|data|signal|file|gdf|edf|bdf|mat|fif|csv|xdf|left|right|rest|feet|check|baseline|pre|post"
    r"|epoch|(pre)?processed|filtered|clean(ed)?|derived|derivative|converted|original|hz|mid|retention"
    r"|before|after|followup|morning|evening|(motor)?(imag(ery|in\w+)|execut\w+)|mi|me|real|subject|participant"
    r"|mon|tues|wednes|thurs|fri|satur|sun)(day)?s?|",
    re.IGNORECASE,
)
"""Words that name a part of the data, and no person. Digits and punctuation have been taken out."""
_GROUP = re.compile(
    r"(.*[\W_])?(group|cohort|site|centre|center|lab|study|experiment|data[\W_]?set)s?([\W_].*|\d+|[a-z])?"
    r"|data[\W_]+[a-z]|(\w+[\W_])?(patient|control|volunteer)s?|(healthy|stroke|sham|experimental)([\W_]?[a-z]+)?"
    r"|young(er)?|old(er)?|elderly|adults|children|(fe)?males?|novices?|experts?",
    re.IGNORECASE,
)
"""Names of folders that hold several people."""


class Grouping(NamedTuple):
    people: dict[str, list[Path]]
    basis: str
    """In words, to follow "by"."""
    groups: Mapping[str, str] = {}
    """For each person below a folder of a group, its name."""
    doubts: tuple[str, ...] = ()
    """Warnings for the user."""


def person_named_by(path: Path) -> str | None:
    """Return the person's code in a file's name, if it clearly holds one: BIDS's, a usual one, or its folder's."""
    folder = path.parent.name
    is_its_folders = re.fullmatch(r"[A-Z]{1,3}\d+", folder) and _first_word(path) == folder
    return _bids_name(path) or _code(path) or (folder if is_its_folders else None)


def _bids_name(path: Path) -> str | None:
    return found[0] if (found := re.match(r"sub-[^\W_]+(?=_)", path.name)) else None


def _code(path: Path) -> str | None:
    """Return the surest code in a file's name. Beside another, s1 is the session."""
    codes = [next(filter(None, found.groups())) for found in _CODE.finditer(path.name)]
    return min(codes, key=lambda code: (bool(_SHORT_CODE.fullmatch(code)), _is_like_a_session(code)), default=None)


def _is_like_a_session(code: str) -> bool:
    return bool(_SHORT_CODE.fullmatch(code)) and code[0] in "sS"


def _one_spelling(name: str) -> str:
    """Return the same for S1, s01 and S_001."""
    return re.sub(r"[-_ ]*0*(?=\d+$)", "", name.casefold(), count=1) if _is_a_code(name) else name


def _persons_folder(name: str) -> str:
    """Return a folder's name without a task or a session after a code, as in S04_MI."""
    found = re.fullmatch(r"(\D*\d+)[-_ ](\D.*)", name)
    return found[1] if found and _is_a_code(found[1]) and not _is_a_name(found[2]) else name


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
    owners = _owners({path: _named_folders(root, path) for path in files})
    if 2 * len(owners) <= len(files):
        return Grouping({root.name or "everyone": list(files)}, "taking them all for one person's")
    spellings = dict[str, str]()
    for path in filter(owners.__contains__, files):
        name = owners[path].name
        owners[path] = owners[path]._replace(name=spellings.setdefault(_one_spelling(name), name))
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
    return Grouping(
        dict(people), max(bases, key=bases.count), in_groups if has_groups else {}, _doubts(root, people, in_groups)
    )


def _named_folders(root: Path, path: Path) -> tuple[str, ...]:
    return tuple(map(_persons_folder, filter(_is_a_name, _folders_below(root, path))))


def _doubts(root: Path, people: Mapping[str, Sequence[Path]], groups: Mapping[str, str]) -> tuple[str, ...]:
    """Return a warning if a folder that is taken for a group might as well be a person, or the reverse."""
    sizes = Counter(group for group in groups.values() if not _GROUP.fullmatch(group))
    if group := next((group for group, size in sizes.items() if size > 1), None):
        return (f"{group} is taken for a group of {sizes[group]} people. If it is one person, give --person.",)
    for name, files in people.items():
        own = [folders for path in files if name in (folders := _named_folders(root, path))[:-1]]
        inner = sorted({folders[folders.index(name) + 1] for folders in own})
        if len(inner) > 1 and not _is_a_code(name):
            return (f"{name} is taken for one person. If its folders {listing(inner, 3)} are people, give --person.",)
    return ()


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
    above_groups = {own[: depth + 1] for own in folders.values() if any(map(_GROUP.fullmatch, own[depth + 1 : -1]))}
    return above_groups | {
        folder
        for folder in within
        if not _is_a_code(folder[-1])
        and (_GROUP.fullmatch(folder[-1]) or never_recur or (some_hold_several and codes[folder]))
    }


def _clear_codes(folders: Sequence[str], path: Path) -> list[str]:
    """Return the codes of people in these folders' names and in the file's, less those that may be of sessions."""
    in_folders = [name for name in folders if _is_a_code(name) and not re.fullmatch(r"[sS]\d", name)]
    return in_folders + [code for code in [_code(path)] if code and not _SHORT_CODE.fullmatch(code)]


def in_natural_order(path: Path | str) -> str:
    """Return a key that puts run2 before run10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path).casefold())
