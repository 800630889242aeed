"""Finding the trials among a recording's events."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import replace

import numpy as np

from bci_app.core.classes import Classes, cue_labels
from bci_app.core.codes import ARTEFACTS, Code
from bci_app.core.text import counted
from bci_app.recordings.cued_classes import own_classes
from bci_app.recordings.cues import canonical, code_among, code_of
from bci_app.recordings.recording import Event, Recording, Trial, note_once
from bci_app.recordings.untidy_cues import (
    SHORTEST_BLOCK_SECONDS,
    USUAL_SECONDS,
    any_within,
    block_by_block,
    distinct_cues,
    once_a_trial,
)

LONGEST_SECONDS = 8.0
TOLERANCE_SECONDS = 0.25
LONGEST_GAP_SECONDS, MOST_LOST_SHARE = 0.15, 0.1


def with_classes(recording: Recording, classes: Classes) -> Recording:
    if classes == recording.classes:
        return recording
    other = replace(recording, classes=classes, notes=[note for note in recording.notes if "--classes" not in note])
    other.trials = find_trials(other)
    return other


def lift_rejections(recording: Recording) -> None:
    """Drop the 1023 marks, except from a session's trials that were cut short or lack samples."""
    void, recording.gaps = [], {}
    if recording.session:
        timing = recording.session["paradigm"]["timing"]
        enough = 0.9 * (timing["end"] - timing["cue"]) * recording.rate
        void = [
            trial
            for trial in _session_trials(replace(recording, classes=own_classes(recording)))
            if np.isfinite(recording.signal[trial.cue : trial.end]).any(axis=1).sum() < enough
        ]
    recording.events = [
        event
        for event in recording.events
        if code_of(event.label) != Code.REJECTED or any(trial.cue <= event.sample <= trial.end for trial in void)
    ]


def find_trials(recording: Recording) -> list[Trial]:
    trials = _as_cued(recording)
    if recording.span:
        trials = [_within_span(trial, recording) for trial in trials]
    rows, seconds = list(recording.gaps), np.array(list(recording.gaps.values()))
    lost = [seconds[bisect_right(rows, trial.start) : bisect_left(rows, trial.end)] for trial in trials]
    gappy = [
        own.max(initial=0) > LONGEST_GAP_SECONDS
        or own.sum() > MOST_LOST_SHARE * (trial.end - trial.start) / recording.rate
        for own, trial in zip(lost, trials, strict=True)
    ]
    if any(gappy):
        note_once(recording, f"lost samples spoil {counted(sum(gappy), 'trial')}, left out; see --keep-rejected.")
    return [trial._replace(rejected=trial.rejected or bool(gap)) for trial, gap in zip(trials, gappy, strict=True)]


def _within_span(trial: Trial, recording: Recording) -> Trial:
    assert recording.span
    start, end = (trial.cue + round(seconds * recording.rate) for seconds in recording.span)
    if recording.epoch:
        first = trial.end - recording.epoch[0]
        own = trial._replace(cue=start, start=max(start, first), end=min(end, trial.end))
        return own._replace(rejected=own.end - own.start < recording.rate / 2)
    breaks = [event.sample for event in recording.events if code_of(event.label) == Code.NEW_SEGMENT]
    beyond = start < 0 or end > len(recording.signal) + TOLERANCE_SECONDS * recording.rate
    rejected = trial.rejected or beyond or any_within(breaks, min(start, trial.cue) + 1, end - 1)
    return Trial(max(start, 0), max(start, 0), min(end, len(recording.signal)), trial.label, rejected, trial.spoilt)


def _as_cued(recording: Recording) -> list[Trial]:
    if recording.session:
        return _session_trials(recording)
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


def _session_trials(recording: Recording) -> list[Trial]:
    """bci's own events are complete and in order. A trial counts as rejected until its end is seen."""
    trials: list[Trial] = []
    since_cue: set[int | None] | None = None
    labels = cue_labels(recording.classes)
    for event in recording.events:
        code = code_among(event.label, recording.classes)
        if code in labels:
            trials.append(Trial(event.sample, event.sample, event.sample, labels[code], rejected=True))
            since_cue = set()
        elif since_cue is not None and code == Code.TRIAL_END:
            rejected = bool(since_cue & {Code.REJECTED, Code.NEW_SEGMENT})
            trials[-1] = trials[-1]._replace(end=event.sample, rejected=rejected, spoilt=bool(since_cue & ARTEFACTS))
            since_cue = None
        elif since_cue is not None:
            since_cue.add(code)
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
