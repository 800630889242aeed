"""The trials of other programs' recordings, whose ends often have to be inferred."""

from bisect import bisect_right
from collections import defaultdict

import numpy as np

from bci_app.core.codes import ARTEFACTS, Code
from bci_app.cues.events import Event
from bci_app.cues.labels import canonical, code_among
from bci_app.recordings.recording import Recording, Trial, note_once
from bci_app.recordings.trials.repeated_cues import (
    SHORTEST_BLOCK_SECONDS,
    USUAL_SECONDS,
    any_within,
    block_by_block,
    distinct_cues,
    once_a_trial,
)

LONGEST_SECONDS = 8.0
TOLERANCE_SECONDS = 0.25


def trials_from_events(recording: Recording) -> list[Trial]:
    by_code: defaultdict[int | None, list[Event]] = defaultdict(list)
    for event in recording.events:
        code = Code.MOVEMENT if canonical(event.label).startswith("bad") else None
        by_code[code_among(event.label, recording.classes) or code].append(event)
    cues = distinct_cues(by_code, recording)
    if recording.epoch:
        length, offset = recording.epoch
        return [
            Trial(cue.sample - offset, cue.sample + max(0, -offset), cue.sample + length, side) for cue, side in cues
        ]
    samples = defaultdict(list, {code: [event.sample for event in events] for code, events in by_code.items()})
    cues = once_a_trial(block_by_block(cues, recording), samples[Code.TRIAL_END], recording)
    onsets = [cue.sample for cue, _ in cues]
    stated = [_stated_end(onsets, index, samples[Code.TRIAL_END]) for index in range(len(cues))]
    usual = _usual_length(cues, stated, recording)
    trials: list[Trial] = []
    for index, (cue, side) in enumerate(cues):
        limit = onsets[index + 1] if index + 1 < len(cues) else len(recording.signal)
        end = min(stated[index] or cue.sample + usual, limit)
        opens, closes = _span(cue.sample, end, trials[-1].end if trials else 0, samples[Code.TRIAL_START])
        broken = any_within(samples[Code.NEW_SEGMENT], cue.sample + 1, end - 1)
        rejected = broken or any_within(samples[Code.REJECTED], opens, closes)
        spoilt = any(
            event.sample <= end and event.sample + event.duration >= cue.sample
            for code in ARTEFACTS
            for event in by_code[code]
        )
        cut_off = end - cue.sample < usual - TOLERANCE_SECONDS * recording.rate
        missing = np.isnan(recording.signal[cue.sample : end]).all(axis=1)
        rejected = rejected or cut_off or not missing.size or missing.mean() > 0.25
        trials.append(Trial(cue.sample, cue.sample, end, side, bool(rejected), spoilt))
    return trials


def _stated_end(onsets: list[int], index: int, ends: list[int]) -> int | None:
    following = bisect_right(ends, onsets[index])
    if following == len(ends) or (index + 1 < len(onsets) and ends[following] > onsets[index + 1]):
        return None
    return ends[following]


def _usual_length(cues: list[tuple[Event, int]], ends: list[int | None], recording: Recording) -> int:
    """From trial-end events; else from cues that last as long as the imagery; else Graz's five seconds."""
    rate = recording.rate
    stated = [end - cue.sample for (cue, _), end in zip(cues, ends, strict=True) if end]
    blocks = [cue.duration for cue, _ in cues if cue.duration >= SHORTEST_BLOCK_SECONDS * rate]
    if stated:
        length = float(np.median(stated))
    else:
        length = float(np.median(blocks)) if 2 * len(blocks) > len(cues) else USUAL_SECONDS * rate
    gaps = np.diff([cue.sample for cue, _ in cues])
    room = np.percentile(gaps, 10) if len(gaps) else np.inf
    fitted = int(min(length, room, LONGEST_SECONDS * rate))
    if cues and fitted < length - TOLERANCE_SECONDS * rate and not recording.span:
        reason = "to fit between their cues" if room < LONGEST_SECONDS * rate else "which is the limit"
        note_once(
            recording,
            f"its trials are shortened from {length / rate:.1f} to {fitted / rate:.1f} s, {reason}; see --span.",
        )
    return fitted


def _span(cue: int, end: int, previous_end: int, starts: list[int]) -> tuple[int, int]:
    """The samples at which a 1023 means this trial: GDF puts it at the trial's start, bci at its end."""
    before = bisect_right(starts, cue)
    opens = starts[before - 1] if before and starts[before - 1] >= previous_end else min(previous_end + 1, cue)
    following = starts[before] if before < len(starts) else end + 1
    return opens, min(end, following - 1)
