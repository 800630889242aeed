"""The test of a streaming decoder, for its author."""

from collections.abc import Callable

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import MOST_CLASSES, labels_of
from bci_app.core.errors import UserError
from bci_app.decoders import catalogue
from bci_app.decoders.base import Examples
from bci_app.decoders.outside.interface import Decoder
from bci_app.decoders.outside.streaming import StreamingMethod

TRIALS_A_CLASS, TRIAL_SECONDS = 10, 4
NOISE_MICROVOLTS, RHYTHM_MICROVOLTS, RHYTHM_HZ = 10.0, 8.0, 10.0


def check_decoder(decoder: Decoder | Callable[[], Decoder], *, inputs: int = 4, classes: int = 2) -> None:
    """Test that a `Decoder` is causal, repeatable and independent of how its samples are cut into calls.

    It is fitted on made-up trials. Training makes the same test on a real trial, and refuses a decoder that fails it.

    Args:
        decoder: An unfitted decoder, or a function that returns one.
        inputs: How many inputs the made-up signal has.
        classes: How many classes it has.

    Raises:
        UserError: If it fails. The message says which test, at which sample, and what usually causes that.
    """
    if not (inputs >= 1 and 2 <= classes <= MOST_CLASSES):
        raise UserError(f"Give at least one input, and 2 to {MOST_CLASSES} classes.")
    method = catalogue.method(catalogue.chosen(decoder))
    if not isinstance(method, StreamingMethod):
        raise UserError("check_decoder tests a bci_app.Decoder. A classifier needs no test: it gets only past samples.")
    method.channels, method.classes = [str(number) for number in range(inputs)], tuple(map(str, range(classes)))
    indices = np.arange(TRIALS_A_CLASS * classes) % classes
    signals = _made_up_trials(indices, method.lead + TRIAL_SECONDS * RATE, inputs)
    filtered = np.array([method.front({}).process(signal) for signal in signals])
    labels = np.take(labels_of(method.classes), indices)
    examples = Examples(filtered, labels, np.zeros_like(labels), first=0, lead=method.lead)
    method.prepare(examples)
    method.fit(examples, np.arange(len(labels)))


def _made_up_trials(indices: Integers, length: int, inputs: int) -> Floats:
    """Return trials × samples × inputs: noise, and a rhythm on an input that depends on the class."""
    random = np.random.default_rng(0)
    signals = random.normal(0, NOISE_MICROVOLTS, (len(indices), length, inputs))
    for signal, index in zip(signals, indices, strict=True):
        phases = 2 * np.pi * (RHYTHM_HZ * np.arange(length) / RATE + random.uniform())
        signal[:, index % inputs] += RHYTHM_MICROVOLTS * (1 + index // inputs) * np.sin(phases)
    return signals
