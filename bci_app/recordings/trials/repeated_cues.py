"""One cue for each trial, from programs that double, repeat or merge them."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

import numpy as np

from bci_app.core.classes import cue_labels
from bci_app.core.text import counted
from bci_app.cues.events import Event
from bci_app.recordings.recording import Recording, note_once

USUAL_SECONDS = 5.0


SHORTEST_BLOCK_SECONDS = 2.5


def distinct_cues(by_code: dict[int | None, list[Event]], recording: Recording) -> list[tuple[Event, int]]:
    """One cue sent twice counts once; opposite cues at one moment count as neither."""
    cues = sorted((event, side) for code, side in cue_labels(recording.classes).items() for event in by_code[code])
    distinct: list[tuple[Event, int]] = []
    contradicted = set()
    for cue, side in cues:
        if not distinct or cue.sample - distinct[-1][0].sample > 0.1 * recording.rate:
            distinct.append((cue, side))
        elif side != distinct[-1][1]:
            contradicted.add(len(distinct) - 1)
    if contradicted:
        note_once(recording, f"two classes are cued at once in {counted(len(contradicted), 'trial')}, left out.")
    return [cue for index, cue in enumerate(distinct) if index not in contradicted]


def once_a_trial(cues: list[tuple[Event, int]], ends: list[int], recording: Recording) -> list[tuple[Event, int]]:
    """A cue is a repeat if it follows its like much sooner than any other class's ever does."""
    changes = [later.sample - earlier.sample for (earlier, one), (later, other) in pairwise(cues) if one != other]
    soon = (
        min(USUAL_SECONDS * recording.rate, 0.75 * np.percentile(changes, 10))
        if changes
        else SHORTEST_BLOCK_SECONDS * recording.rate
    )
    kept = cues[:1]
    for cue, label in cues[1:]:
        first, same = kept[-1][0].sample, label == kept[-1][1]
        if not (same and cue.sample - first < soon and not any_within(ends, first + 1, cue.sample)):
            kept.append((cue, label))
    if len(kept) < len(cues):
        note_once(recording, "a cue that is repeated within its own trial counts once.")
    return kept


def block_by_block(cues: list[tuple[Event, int]], recording: Recording) -> list[tuple[Event, int]]:
    """In a column of labels with nothing between trials, two of one class in a row look like one twice as long."""
    lengths = np.array([cue.duration for cue, _ in cues])
    touching = [earlier.sample + earlier.duration == later.sample for (earlier, _), (later, _) in pairwise(cues)]
    if not touching or not all(touching) or lengths.min() < SHORTEST_BLOCK_SECONDS * recording.rate:
        return cues
    counts = np.round(lengths / lengths.min()).astype(int)
    if counts.max() == 1 or np.abs(lengths / lengths.min() - counts).max() > 0.05:
        return cues
    note_once(recording, "a label that lasts several times as long as the shortest counts as so many trials.")
    return [
        (Event(cue.sample + part * cue.duration // count, cue.label, cue.duration // count), label)
        for (cue, label), count in zip(cues, counts.tolist(), strict=True)
        for part in range(count)
    ]


def any_within(samples: list[int], first: int, last: int) -> bool:
    return bisect_right(samples, last) > bisect_left(samples, first)
