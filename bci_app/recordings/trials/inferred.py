"""Trials inferred from other programs' cues, which often leave out their ends and repeat themselves."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import pairwise

import numpy as np

from bci_app.core.classes import cue_labels, labels_of
from bci_app.core.codes import ARTEFACTS, Code
from bci_app.core.notes import Note, NoteCode
from bci_app.core.text import counted
from bci_app.cues.events import Event
from bci_app.cues.interpreter import (
    COINCIDING_SECONDS,
    SHORTEST_TRIAL_SECONDS,
    USUAL_TRIAL_SECONDS,
    CueInterpreter,
    Meaning,
)
from bci_app.cues.labels import canonical, code_among
from bci_app.cues.names import CueNames
from bci_app.recordings.recording import Recording, Trial, note_once

LONGEST_SECONDS = 8.0
TOLERANCE_SECONDS = 0.25


def inferred_trials(recording: Recording) -> list[Trial]:
    by_code: defaultdict[int | None, list[Event]] = defaultdict(list)
    for event in recording.events:
        code = Code.MOVEMENT if canonical(event.label).startswith("bad") else None
        by_code[code_among(event.label, recording.classes) or code].append(event)
    if recording.epoch:
        return _separate_trials(recording, *recording.epoch)
    samples = defaultdict(list, {code: [event.sample for event in events] for code, events in by_code.items()})
    cues = _split_long_labels(_one_cue_a_trial(recording), recording)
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
        rejected = rejected or cut_off or not missing.size or bool(missing.mean() > 0.25)
        trials.append(Trial(cue.sample, cue.sample, end, side, bool(rejected), spoilt))
    return trials


def _separate_trials(recording: Recording, length: int, offset: int) -> list[Trial]:
    """Return the trials of a file of epochs, each of which has one event, at its first sample."""
    labels, trials = cue_labels(recording.classes), []
    for sample, label, _ in recording.events:
        if (code := code_among(label, recording.classes)) in labels:
            trials.append(Trial(sample - offset, sample + max(0, -offset), sample + length, labels[code]))
    return trials


def _stated_end(onsets: list[int], index: int, ends: list[int]) -> int | None:
    following = bisect_right(ends, onsets[index])
    if following == len(ends) or (index + 1 < len(onsets) and ends[following] > onsets[index + 1]):
        return None
    return ends[following]


def _usual_length(cues: list[tuple[Event, int]], ends: list[int | None], recording: Recording) -> int:
    """Return the usual length of a trial, in samples.

    It comes from trial-end events; else from cues that last as long as the imagery; else it is Graz's five seconds.
    """
    rate = recording.rate
    stated = [end - cue.sample for (cue, _), end in zip(cues, ends, strict=True) if end]
    blocks = [cue.duration for cue, _ in cues if cue.duration >= SHORTEST_TRIAL_SECONDS * rate]
    if stated:
        length = float(np.median(stated))
    else:
        length = float(np.median(blocks)) if 2 * len(blocks) > len(cues) else USUAL_TRIAL_SECONDS * rate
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
    """Return the samples at which a 1023 means this trial: GDF puts it at the trial's start, bci at its end."""
    before = bisect_right(starts, cue)
    opens = starts[before - 1] if before and starts[before - 1] >= previous_end else min(previous_end + 1, cue)
    following = starts[before] if before < len(starts) else end + 1
    return opens, min(end, following - 1)


def _one_cue_a_trial(recording: Recording) -> list[tuple[Event, int]]:
    """Return each trial's cue with its class's label, without repeats and contradictions."""
    interpreter = CueInterpreter(CueNames(recording.classes))
    markers = [(event.label, event.sample / recording.rate) for event in recording.events]
    interpreter.preview(markers)
    labels = dict(zip(recording.classes, labels_of(recording.classes), strict=True))
    cues: list[tuple[Event, int]] = []
    contradicted = set()
    for event, marker in zip(recording.events, markers, strict=True):
        meaning = interpreter.feed(*marker)
        if meaning is Meaning.CUE:
            cues.append((event, labels[interpreter.cued or ""]))
        elif meaning is Meaning.CONTRADICTION:
            contradicted.add(len(cues) - 1)
        elif meaning is Meaning.REPEAT and event.sample - cues[-1][0].sample > COINCIDING_SECONDS * recording.rate:
            note_once(recording, "a cue that is repeated within its own trial counts once.")
        elif meaning is Meaning.REPEAT:
            first, label = cues[-1]
            cues[-1] = first._replace(duration=max(first.duration, event.duration)), label
    if contradicted:
        text = f"two classes are cued at once in {counted(len(contradicted), 'trial')}, left out."
        note_once(recording, Note(text, NoteCode.LEFT_OUT))
    return [cue for index, cue in enumerate(cues) if index not in contradicted]


def _split_long_labels(cues: list[tuple[Event, int]], recording: Recording) -> list[tuple[Event, int]]:
    """Return the cues, with each that lasts several trials cut into so many.

    In a column of labels with nothing between trials, two of one class in a row look like one twice as long.
    """
    lengths = np.array([cue.duration for cue, _ in cues])
    touching = [earlier.sample + earlier.duration == later.sample for (earlier, _), (later, _) in pairwise(cues)]
    if not touching or not all(touching) or lengths.min() < SHORTEST_TRIAL_SECONDS * recording.rate:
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
