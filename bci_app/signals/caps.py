"""Which of a cap's electrodes a whole-cap decoder takes."""

import math
import re
from collections.abc import Sequence

import numpy as np

from bci_app.core.errors import listing
from bci_app.core.notes import Note, NoteCode
from bci_app.core.progress import Notify, ignore
from bci_app.signals.electrodes import electrode_names, grid_place, is_scalp_position, is_sensorimotor
from bci_app.signals.montage import Montage, choose_montage, electrodes_in, partial_montage

MOST_INPUTS = 128
MOST_UNNAMED = 32
ENOUGH = 11
"""With fewer over the motor cortex, electrodes around it are taken too."""
_NOT_EEG = re.compile("eog|emg|ecg|ekg|acc|gyro|aux|count|batt|valid|time|resp|trig|marker|unused")


def choose_cap(
    channels: Sequence[str],
    *,
    asked: Sequence[str] = (),
    trained: Sequence[str] = (),
    wiring: Sequence[str] = (),
    where: str,
    notify: Notify = ignore,
) -> Montage:
    """Return the inputs asked for; else a model's, as far as they are there; else all that see the motor cortex.

    `wiring` names the inputs of a device whose channels have no electrodes' names.
    """
    if [name.lower() for name in asked] == ["all"] and (trained or _near_the_motor_cortex(channels)):
        asked = ()
    if asked:
        montage = choose_montage(channels, asked=asked, where=where, notify=notify)
        if len(asked) >= len(trained):
            return montage
        # Some of a model's own inputs restrict it, and any other two stand for those over the hand areas.
        some = partial_montage(montage.names, trained)
        if len(some.electrodes) == len(asked):
            return Montage(some.names, tuple(term and montage.terms[term[0]] for term in some.terms))
        return _over_the_hands(montage, trained) if len(asked) == 2 else montage
    if trained:
        return _as_trained(channels, trained, wiring, where, notify)
    if len(near := _near_the_motor_cortex(channels)) >= 2:
        if unnamed := [name for name in electrode_names(channels) if _may_be_an_unnamed_electrode(name)]:
            text = f"{where}: {listing(unnamed, 4)} name no electrode, and are left out; --names gives them names."
            notify(Note(text, NoteCode.LEFT_OUT))
        return partial_montage(channels, near)
    unnamed = eeg_channels(channels)
    if wiring or len(unnamed) <= 2 or sum(map(is_scalp_position, electrode_names(channels))) >= 2:
        return choose_montage(channels, preferred=[wiring], where=where, notify=notify)
    taken = unnamed[:: math.ceil(len(unnamed) / MOST_UNNAMED)]
    notify(
        f"{where} names no electrodes, so {len(taken)} of its channels are used without other people's trials "
        "to start from. --names gives them their names, and --channels picks some."
    )
    return partial_montage(channels, taken)


def _may_be_an_unnamed_electrode(name: str) -> bool:
    """Return whether it is a name such as `Channel 7`, `EEG 012` or `E36`."""
    return re.fullmatch(r"(eeg|exg|ch|chan|channel|exg channel|e)?[\s_#-]*\d+", name.casefold()) is not None


def eeg_channels(channels: Sequence[str]) -> list[str]:
    """Return the channels named for places on the scalp; with fewer than two, all not named for something else."""
    scalp = [name for name in electrode_names(channels) if is_scalp_position(name)]
    others = [name for name in channels if not _NOT_EEG.search(name.lower())]
    return scalp if len(scalp) >= 2 else others or list(channels)


def _as_trained(
    channels: Sequence[str], trained: Sequence[str], wiring: Sequence[str], where: str, notify: Notify
) -> Montage:
    montage = partial_montage(channels, trained)
    if len(montage.absent) > len(trained) - 2:
        pair = choose_montage(channels, preferred=[trained, wiring], where=where, notify=notify)
        return _over_the_hands(pair, trained)
    if montage.absent:
        notify(f"{where} lacks {listing(montage.absent)}; the model goes on with its other electrodes.")
    return montage


def _over_the_hands(pair: Montage, trained: Sequence[str]) -> Montage:
    places = [grid_place(next(iter(electrodes_in(name)), "")) for name in trained]
    left, right = (int(np.argmin([math.dist(place or (0, 9), (x, 0)) for place in places])) for x in (-2, 2))
    terms: list[tuple[int, ...]] = [()] * len(trained)
    left, right = (left, right) if left != right else (0, -1)
    terms[left], terms[right] = pair.terms
    return Montage(tuple(trained), tuple(terms))


def _near_the_motor_cortex(channels: Sequence[str]) -> list[str]:
    """Return the electrodes over and around the motor cortex.

    Never those by the eyes, which would give away a cue that is looked at.
    """
    channels = electrode_names(channels)
    if not any(map(is_sensorimotor, channels)):
        return []
    places: dict[tuple[int, int], str] = {}
    for name in channels:
        if place := grid_place(name):
            places.setdefault(place, name)
    taken = {(x, y) for x, y in places if abs(x) <= 3 and abs(y) <= 1}
    for reach, rows in ((2, (2, -2)), (3, (2, -2, -3)), (4, (0, -1, -2, -3))):
        if len(taken) < ENOUGH:
            taken |= {(x, y) for x, y in places if abs(x) <= reach and y in rows}
    return [name for place, name in places.items() if place in taken]


def nearest_the_hand_areas(channels: Sequence[str], among: Sequence[int]) -> list[int]:
    """Return the channel nearest C3 and the one nearest C4; the first and the last if none has a place."""
    places = {index: place for index in among if (place := grid_place(electrode_names(channels)[index]))}
    if not places:
        return sorted({*among[:1], *among[-1:]})
    return sorted({min(places, key=lambda index: math.dist(places[index], (x, 0))) for x in (-2, 2)})


def cap_misfit(trained: Sequence[str], channels: Sequence[str]) -> str | None:
    """Return a warning if a model can use less than two thirds of this cap, or the cap of the model's inputs."""
    useful, montage = _near_the_motor_cortex(channels), partial_montage(channels, trained)
    used = {electrode_names(channels)[index] for index in montage.electrodes}
    unused = [name for name in useful if name not in used]
    if len(useful) > 3 and 3 * len(unused) > len(useful):
        return (
            f"The model was made for {listing(trained, 4)}, and cannot use {listing(unused, 6)} of this cap. "
            "A new one would use them all."
        )
    if len(useful) >= 2 and 3 * len(montage.absent) > len(trained):
        return f"This cap lacks {len(montage.absent)} of the model's {len(trained)} inputs. A new one would fit it."
    return None
