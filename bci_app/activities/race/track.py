"""The race's rules. Its state follows from the seed and the commands.

The runner crosses a row of pads. Each asks for one command, or for none. The first command on a pad settles it: the
right one is a boost, and any other is a brake. Commands on the short link before each pad do nothing.
"""

import random
from collections.abc import Sequence
from typing import Any

from bci_app.activities.instructions import Instructions, in_english
from bci_app.activities.view import RaceState
from bci_app.core.classes import REST

PADS = 12
START_SECONDS = 8.0
"""The decoder is getting used to the signal meanwhile."""
LINK_LENGTH, PAD_LENGTH = 3.0, 8.0
"""In seconds at the runner's own speed, which is 1."""
BOOST, BRAKE = 3.0, 0.6
REST_SPEED = 1.5
"""On a pad that asks for nothing, so that keeping still is its own reward."""


def wanted(race: RaceState) -> str:
    """Return the class that the person should be imagining now."""
    pad, along = divmod(race.distance, LINK_LENGTH + PAD_LENGTH)
    is_open = along >= LINK_LENGTH and int(pad) == len(race.outcomes)
    return race.pads[int(pad)] if is_open else REST


def race_score(race: RaceState) -> dict[str, Any]:
    return {"pads": len(race.pads), "right": sum(race.outcomes), "seconds": race.seconds, "finished": race.finished}


def track(commands: Sequence[str], seed: int) -> tuple[str, ...]:
    """Return the class of each pad. A third of the pads ask for nothing, and the commands share the others."""
    pads = [REST] * (PADS // 3) + [commands[pad % len(commands)] for pad in range(PADS - PADS // 3)]
    random.Random(seed).shuffle(pads)
    return tuple(pads)


def race_at(pads: tuple[str, ...], commands: Sequence[tuple[float, str]], now: float) -> RaceState:
    """Return how the race stands. `now` and the commands' times are seconds of signal."""
    time = START_SECONDS
    outcomes: tuple[bool, ...] = ()
    for number, asked in enumerate(pads):
        pad_start = number * (LINK_LENGTH + PAD_LENGTH) + LINK_LENGTH
        entered, speed = time + LINK_LENGTH, REST_SPEED if asked == REST else 1.0
        if now < entered:
            return RaceState(pads, max(pad_start - (entered - now), 0.0), outcomes, now - START_SECONDS)
        time = entered + PAD_LENGTH / speed
        given_at, given = next(((at, name) for at, name in commands if entered <= at < time and at <= now), (0, None))
        covered = (now - entered) * speed
        if given:
            before, speed = (given_at - entered) * speed, BOOST if given == asked else BRAKE
            time, covered = given_at + (PAD_LENGTH - before) / speed, before + (now - given_at) * speed
        if given or now >= time:
            outcomes += ((given or REST) == asked,)
        if now < time:
            return RaceState(pads, pad_start + covered, outcomes, now - START_SECONDS)
    return RaceState(pads, len(pads) * (LINK_LENGTH + PAD_LENGTH), outcomes, time - START_SECONDS, finished=True)


def race_text(score: dict[str, Any], words: Instructions | None = None) -> str:
    """Return the score in the person's words, or without them in the operator's."""
    text, key = words.text if words else in_english, "finished" if score["finished"] else "unfinished"
    return text("race", key, right=score["right"], count=score["pads"], seconds=f"{score['seconds']:.0f}")
