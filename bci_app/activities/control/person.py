"""How the simulated person behaves when nothing cues it."""

import math
import random
from collections.abc import Iterator, Sequence

from bci_app.activities.activity import SimulatedPerson
from bci_app.activities.view import View
from bci_app.core.classes import REST

# These are made up, to be as untidy as a person. Spans are in seconds.
REST_SPAN, LONG_REST_SPAN, LONG_REST_CHANCE = (5, 10), (60, 600), 0.04
IMAGERY_SPAN, HELD_IMAGERY_SPAN, HOLDING_CHANCE = (3, 6), (10, 20), 0.15
REPEATING_CHANCE = 0.5


def free_acts(commands: Sequence[str], seed: int) -> Iterator[tuple[str, float]]:
    """Yield rest and imagery in turn, each with its seconds. The person repeats, holds on, and rests for long."""
    draw = random.Random(seed)
    name = draw.choice(commands)
    yield REST, REST_SPAN[1]
    while True:
        name = name if draw.random() < REPEATING_CHANCE else draw.choice(commands)
        yield name, draw.uniform(*(HELD_IMAGERY_SPAN if draw.random() < HOLDING_CHANCE else IMAGERY_SPAN))
        yield REST, draw.uniform(*(LONG_REST_SPAN if draw.random() < LONG_REST_CHANCE else REST_SPAN))


class FreePerson(SimulatedPerson):
    def __init__(self, commands: Sequence[str], seed: int) -> None:
        self._acts, self._next_act_at = free_acts(commands, seed), -math.inf

    def imagery(self, view: View, time: float) -> str | None:
        if time < self._next_act_at:
            return None
        act, seconds = next(self._acts)
        self._next_act_at = time + seconds
        return act
