"""Faults to lay over real EEG, for the benchmarks and the tests.

A fault takes samples × channels in µV, the channels' names and the rate, and returns the samples with the fault on all
of them. `beginning_at` makes it start later.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import signal

from bci_app.core.arrays import Floats
from bci_app.signals.electrodes import electrode, electrode_names, grid_place

Fault = Callable[[Floats, Sequence[str], float], Floats]


def _columns(channels: Sequence[str], where: str) -> list[int]:
    """`where` is left, right, all, or electrodes such as "c3 c4"."""
    names = electrode_names(channels)
    sides = [np.sign((grid_place(name) or (0, 0))[0]) for name in names]
    wanted = {"left": (-1,), "right": (1,), "all": (-1, 0, 1)}.get(where, ())
    return [column for column, name in enumerate(names) if sides[column] in wanted or electrode(name) in where.split()]


def _on(where: str, change: Callable[[Floats, float], Floats]) -> Fault:
    def fault(samples: Floats, channels: Sequence[str], rate: float) -> Floats:
        columns, faulty = _columns(channels, where), samples.copy()
        faulty[:, columns] = change(samples[:, columns], rate)
        return faulty

    return fault


def _band(samples: Floats, rate: float, low: float, high: float) -> Floats:
    return signal.sosfiltfilt(signal.butter(2, (low, high), "bandpass", fs=rate, output="sos"), samples, axis=0)


def _switched(samples: Floats, rate: float, seconds: float) -> Floats:
    """samples × 1: ones and zeros, in random stretches of so many seconds."""
    stretches = (np.arange(len(samples)) / (seconds * rate)).astype(int)
    return np.random.default_rng(1).integers(0, 2, stretches[-1] + 1)[stretches, None].astype(float)


def _white(samples: Floats) -> Floats:
    return np.random.default_rng(0).standard_normal(samples.shape)


def gain(where: str, factor: float) -> Fault:
    return _on(where, lambda samples, _: samples[0] + factor * (samples - samples[0]))


def noise(where: str, microvolts: float) -> Fault:
    return _on(where, lambda samples, _: samples + microvolts * _white(samples))


def dead(where: str) -> Fault:
    return _on(where, lambda samples, _: 0 * samples)


def alpha(where: str, factor: float) -> Fault:
    """The person's own rhythm at 8–12 Hz, so many times as large."""
    return _on(where, lambda samples, rate: samples + (factor - 1) * _band(samples, rate, 8, 12))


def loose(where: str) -> Fault:
    """A contact that halves the amplitude and recovers, every few seconds."""
    return _on(where, lambda samples, rate: samples - 0.5 * _switched(samples, rate, 5) * (samples - samples[0]))


def muscle(where: str, microvolts: float) -> Fault:
    """Bursts at 20–60 Hz."""
    return _on(
        where,
        lambda samples, rate: samples + microvolts * _switched(samples, rate, 3) * _band(_white(samples), rate, 20, 60),
    )


def hum(where: str, hertz: float, microvolts: float) -> Fault:
    return _on(
        where,
        lambda samples, rate: (
            samples + microvolts * np.sin(2 * np.pi * hertz / rate * np.arange(len(samples)))[:, None]
        ),
    )


def noisy_reference(microvolts: float) -> Fault:
    return _on("all", lambda samples, _: samples + microvolts * _white(samples[:, :1]))


def exchanged(first: str, second: str) -> Fault:
    return _on(f"{first} {second}", lambda samples, _: samples[:, ::-1])


def mirrored(samples: Floats, channels: Sequence[str], rate: float) -> Floats:
    """Every lead of the left side is exchanged with its fellow on the right."""
    places = [grid_place(name) for name in electrode_names(channels)]
    fellows = [(-place[0], place[1]) if place else None for place in places]
    return samples[
        :, [places.index(fellow) if fellow and fellow in places else column for column, fellow in enumerate(fellows)]
    ]


def beginning_at(seconds: float, fault: Fault, growing_for: float = 0.0) -> Fault:
    def later(samples: Floats, channels: Sequence[str], rate: float) -> Floats:
        share = np.clip((np.arange(len(samples)) / rate - seconds) / max(growing_for, 1e-9), 0, 1)[:, None]
        return (1 - share) * samples + share * fault(samples, channels, rate)

    return later


FAULTS: dict[str, Fault] = {
    "none": lambda samples, *_: samples,
    **{f"the {side} side × {factor:g}": gain(side, factor) for side in ("left", "right") for factor in (0.5, 0.7, 2)},
    "10 µV of noise on C3": noise("c3", 10),
    "30 µV of noise on C3 and C4": noise("c3 c4", 30),
    "C3 dries out, to 40 µV of noise": beginning_at(0, noise("c3", 40), growing_for=120),
    "alpha grows to three times its size": beginning_at(0, alpha("all", 3), growing_for=120),
    "alpha doubles on the left": alpha("left", 2),
    "C3 is dead": dead("c3"),
    "the left side × 0.5, from the 40th second": beginning_at(40, gain("left", 0.5)),
    "a loose contact on the right side": loose("right"),
    "bursts of muscle activity on the left": muscle("left", 20),
    "a line at 25 Hz on C4": hum("c4", 25, 15),
    "a noisy reference": noisy_reference(20),
    "C3 and C4 are exchanged": exchanged("c3", "c4"),
    "all leads are exchanged, left for right": mirrored,
}
