"""From the channels that a source has to the inputs that a decoder needs."""

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled, kernel_input
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.signals.electrodes import electrode, electrode_names, is_scalp_position, is_sensorimotor

# Best first: small Laplacian, bipolar across the hand area, large Laplacian, then what there is.
DERIVATIONS = (
    ("C3-mean(FC3+CP3+C1+C5)", "C4-mean(FC4+CP4+C2+C6)"),
    ("FC3-CP3", "FC4-CP4"),
    ("C3-mean(FC1+FC5+CP1+CP5)", "C4-mean(FC2+FC6+CP2+CP6)"),
    ("C3-mean(F3+P3+T7+Cz)", "C4-mean(F4+P4+T8+Cz)"),
    ("C3-mean(F3+P3)", "C4-mean(F4+P4)"),
    ("C3-CP3", "C4-CP4"),
    ("C3-FC3", "C4-FC4"),
    ("C3-P3", "C4-P4"),
    ("C3-Cz", "C4-Cz"),
)
_MEAN = re.compile(r"mean\((.+)\)", re.IGNORECASE)


@dataclass(frozen=True)
class Montage:
    """Each input is one channel, less the mean of its references if it has any. One with no term is absent: NaN."""

    names: tuple[str, ...]
    terms: tuple[tuple[int, ...], ...]

    @property
    def electrodes(self) -> list[int]:
        return sorted({channel for term in self.terms for channel in term})

    @property
    def absent(self) -> list[str]:
        return [name for name, term in zip(self.names, self.terms, strict=True) if not term]

    def without(self, channels: Collection[int]) -> "Montage":
        return Montage(self.names, tuple(() if any(c in channels for c in term) else term for term in self.terms))

    @cached_property
    def _indices(self) -> tuple[Integers, Integers, Integers]:
        """Return each input's channel, or −1; its references' channels, padded with zeros; and their number."""
        width = max(1, *map(len, self.terms))
        electrodes = np.array([term[0] if term else -1 for term in self.terms], np.int64)
        references = np.array([(*term[1:], *[0] * (width - len(term[1:]))) for term in self.terms], np.int64)
        return electrodes, references, np.array([len(term[1:]) for term in self.terms], np.int64)

    def apply(self, samples: Floats) -> Floats:
        """Return samples × inputs, from samples × channels."""
        return _derive(kernel_input(samples), *self._indices)


@compiled
def _derive(samples: Floats, electrodes: Integers, references: Integers, reference_counts: Integers) -> Floats:
    out = np.empty((len(samples), len(electrodes)))
    for t in range(len(samples)):
        for i in range(len(electrodes)):
            out[t, i] = samples[t, electrodes[i]] if electrodes[i] >= 0 else np.nan
            for j in range(reference_counts[i]):
                out[t, i] -= samples[t, references[i, j]] / reference_counts[i]
    return out


def choose_montage(
    channels: Sequence[str],
    *,
    asked: Sequence[str] = (),
    preferred: Sequence[Sequence[str]] = (),
    where: str,
    notify: Notify = ignore,
) -> Montage:
    """Return the inputs asked for; else the first of `preferred` that fits; else the best around C3 and C4."""
    montage = _asked(channels, asked, where) if asked else _automatic(channels, preferred, where, notify)
    named = [name for index in montage.electrodes if is_scalp_position(name := electrode_names(channels)[index])]
    if named and not any(map(is_sensorimotor, named)):
        notify(f"None of {listing(named)} lies over the motor cortex, so expect little more than chance.")
    return montage


def partial_montage(channels: Sequence[str], names: Sequence[str]) -> Montage:
    """Return these inputs, absent where the channels do not give them."""
    return Montage(tuple(names), tuple(_parse(channels, name, by_number=False) for name in names))


def electrodes_in(name: str) -> list[str]:
    """Return an input's electrode and then its references, if all are places on the scalp."""
    if is_scalp_position(name):
        return [name]
    parts = [part for part in re.split(r"[-−–+()]|mean", name) if part.strip()]
    return parts if all(map(is_scalp_position, parts)) else []


def _asked(channels: Sequence[str], asked: Sequence[str], where: str) -> Montage:
    if [name.lower() for name in asked] == ["all"]:
        asked = [name for name in electrode_names(channels) if is_scalp_position(name)] or channels
    if montage := _build(channels, asked, by_number=True):
        if len(set(montage.terms)) < max(2, len(asked)) or any(t[1:] == t[:1] for t in montage.terms):
            raise UserError(
                f"--channels is '{','.join(asked)}'. Give at least two different inputs, as in C3,C4: "
                "the left hemisphere first."
            )
        # A number means nothing in another recording, so a model must remember the name.
        return montage if _build(channels, asked, by_number=False) else _spelt_out(channels, montage)
    unknown = next(name for name in asked if not _parse(channels, name, by_number=True))
    raise UserError(
        f"{where} has no channel '{unknown}'. Its channels are {listing(channels, 70)}. "
        "Name two of them with --channels LEFT,RIGHT."
    )


def _spelt_out(channels: Sequence[str], montage: Montage) -> Montage:
    names = []
    for active, *references in ([channels[index] for index in term] for term in montage.terms):
        minus = f"mean({'+'.join(references)})" if len(references) > 1 else "".join(references)
        names.append(f"{active}-{minus}" if references else active)
    return Montage(tuple(names), montage.terms)


def _automatic(channels: Sequence[str], preferred: Sequence[Sequence[str]], where: str, notify: Notify) -> Montage:
    wishes = [names for names in preferred if names]
    # C3, Cz and C4 alone are how Graz stores channels that are bipolar already.
    scalp = [name for name in electrode_names(channels) if is_scalp_position(name)]
    referential = len(scalp) > 3
    candidates = [*wishes, *(DERIVATIONS if referential else ()), ("C3", "C4")]
    uncovered = len(scalp) >= 2 and not any(map(is_sensorimotor, scalp))
    if len(channels) == 2 and not any(electrode(name) in ("c3", "c4") for name in scalp):
        candidates.append(channels)
    for rank, names in enumerate(candidates):
        if montage := _build(channels, names, by_number=False):
            if rank > 0 and wishes:
                notify(f"{where} lacks {listing(wishes[0])}; using {listing(montage.names)} instead.")
            elif not wishes and names != ("C3", "C4"):
                left, right = montage.names
                notify(f"{where}: using {left} for the left hemisphere and {right} for the right.")
            return montage
    lack = "has no electrode over the motor cortex" if uncovered else "has no channels named C3 and C4"
    raise UserError(
        f"{where} {lack}. Its channels are {listing(channels, 70)}. "
        "Name those over the left and right motor cortex with --channels LEFT,RIGHT."
    )


def _build(channels: Sequence[str], names: Sequence[str], *, by_number: bool) -> Montage | None:
    terms = tuple(_parse(channels, name, by_number=by_number) for name in names)
    return Montage(tuple(name.strip() for name in names), terms) if all(terms) else None


def _parse(channels: Sequence[str], text: str, *, by_number: bool) -> tuple[int, ...]:
    """Return a channel and its references, or nothing. An exact name wins over reading a hyphen as a minus."""
    text = text.strip()
    if text in channels:
        return (channels.index(text),)
    for hyphen in re.finditer("[-−–]", text):
        rest = text[hyphen.end() :].strip()
        mean = _MEAN.fullmatch(rest)
        parts = [text[: hyphen.start()], *(mean[1].split("+") if mean else [rest])]
        found = [_find(channels, part.strip(), by_number) for part in parts]
        if all(found):
            return sum(found, ())
    return _find(channels, text, by_number)


def _find(channels: Sequence[str], name: str, by_number: bool) -> tuple[int, ...]:
    for names, key in itertools.product((channels, electrode_names(channels)), (str, str.casefold, electrode)):
        matches = [index for index, channel in enumerate(names) if key(channel) == key(name)]
        if matches and key(name):
            return (matches[0],)
    if by_number and name.isdecimal() and 1 <= int(name) <= len(channels):
        return (int(name) - 1,)
    return ()
