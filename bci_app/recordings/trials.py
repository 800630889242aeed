"""Finding the trials among a recording's events."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bci_app.core.classes import HANDS, KNOWN, Classes, cue_code, cue_labels
from bci_app.core.codes import ARTEFACTS, Code
from bci_app.core.errors import UserError, listing
from bci_app.core.text import counted
from bci_app.recordings.cues import canonical, class_of, code_among, code_of
from bci_app.recordings.recording import Event, ReadOptions, Recording, Trial

USUAL_SECONDS, LONGEST_SECONDS = 5.0, 8.0
SHORTEST_BLOCK_SECONDS = 2.5
TOLERANCE_SECONDS = 0.25
LONGEST_GAP_SECONDS, MOST_LOST_SHARE = 0.15, 0.1


def recode_cues(recording: Recording, options: ReadOptions) -> None:
    """Relabel the events that the user has named as their classes' cues, which no others then are."""
    named = {name: code for name, code in options.named_events.items() if name in recording.classes}
    if len({canonical(code) for code in named.values()}) < len(named):
        raise UserError("Two classes are given the same event. Give each its own, as in --left 1 --right 2.")
    present = {canonical(event.label) for event in recording.events}
    classes = {canonical(code): name for name, code in named.items() if canonical(code) in present}
    if named and not classes:
        classes = {
            text: name for name, code in named.items() for text in present if code_of(text) == (code_of(code) or -1)
        }
        if not classes and any(class_of(label, tuple(named)) for label in present):
            recording.notes.append(f"no event is {' or '.join(map(repr, named.values()))}; using its own cues.")
    if not classes:
        return

    def recoded(label: str) -> str:
        if name := classes.get(canonical(label)):
            return str(cue_code(name)) if name in HANDS else name
        return f"other {label}" if class_of(label, tuple(named)) else label

    recording.events = [event._replace(label=recoded(event.label)) for event in recording.events]


def classes_in(recording: Recording) -> dict[str, int]:
    """Every class that is cued, whether or not it was asked for, with its number of cues."""
    candidates = tuple(dict.fromkeys([*own_classes(recording), *recording.classes, *KNOWN]))
    counts = Counter(class_of(event.label, candidates) for event in recording.events)
    return {name: counts[name] for name in dict.fromkeys([*KNOWN, *candidates]) if counts[name]}


def own_classes(recording: Recording) -> Classes:
    return tuple(recording.session.get("paradigm", {}).get("classes", HANDS))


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
        _note(recording, f"lost samples spoil {counted(sum(gappy), 'trial')}, left out; see --keep-rejected.")
    return [trial._replace(rejected=trial.rejected or bool(gap)) for trial, gap in zip(trials, gappy, strict=True)]


def _note(recording: Recording, text: str) -> None:
    if text not in recording.notes:
        recording.notes.append(text)


def _within_span(trial: Trial, recording: Recording) -> Trial:
    assert recording.span
    start, end = (trial.cue + round(seconds * recording.rate) for seconds in recording.span)
    if recording.epoch:
        first = trial.end - recording.epoch[0]
        own = trial._replace(cue=start, start=max(start, first), end=min(end, trial.end))
        return own._replace(rejected=own.end - own.start < recording.rate / 2)
    breaks = [event.sample for event in recording.events if code_of(event.label) == Code.NEW_SEGMENT]
    beyond = start < 0 or end > len(recording.signal) + TOLERANCE_SECONDS * recording.rate
    rejected = trial.rejected or beyond or _any_within(breaks, min(start, trial.cue) + 1, end - 1)
    return Trial(max(start, 0), max(start, 0), min(end, len(recording.signal)), trial.label, rejected, trial.spoilt)


def _as_cued(recording: Recording) -> list[Trial]:
    if recording.session:
        return _session_trials(recording)
    by_code: defaultdict[int | None, list[Event]] = defaultdict(list)
    for event in recording.events:
        code = Code.MOVEMENT if canonical(event.label).startswith("bad") else None
        by_code[code_among(event.label, recording.classes) or code].append(event)
    cues = _distinct_cues(by_code, recording)
    if recording.epoch:
        length, offset = recording.epoch
        return [
            Trial(cue.sample - offset, cue.sample + max(0, -offset), cue.sample + length, side) for cue, side in cues
        ]
    samples = defaultdict(list, {code: [event.sample for event in events] for code, events in by_code.items()})
    cues = _once_a_trial(_block_by_block(cues, recording), samples[Code.TRIAL_END], recording)
    onsets = [cue.sample for cue, _ in cues]
    stated = [_stated_end(onsets, index, samples[Code.TRIAL_END]) for index in range(len(cues))]
    usual = _usual_length(cues, stated, recording)
    trials: list[Trial] = []
    for index, (cue, side) in enumerate(cues):
        limit = onsets[index + 1] if index + 1 < len(cues) else len(recording.signal)
        end = min(stated[index] or cue.sample + usual, limit)
        opens, closes = _span(cue.sample, end, trials[-1].end if trials else 0, samples[Code.TRIAL_START])
        broken = _any_within(samples[Code.NEW_SEGMENT], cue.sample + 1, end - 1)
        rejected = broken or _any_within(samples[Code.REJECTED], opens, closes)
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


def no_cues_advice(recording: Recording) -> str:
    counts = Counter(canonical(event.label) for event in recording.events)
    if str(Code.UNKNOWN_CUE) in counts:
        return "its cues are coded 783 (class unknown). Give the file of true labels with --labels FILE."
    if not counts:
        return "it holds no events, so no cues. Use a recording that was made with cues."
    cued = classes_in(recording)
    if len(cued) >= 2 and (lacking := [name for name in recording.classes if name not in cued]):
        return (
            f"it has no cue for {' or '.join(lacking)}, but has {listing(f'{n} × {c}' for n, c in cued.items())}. "
            f"Use those with --classes {','.join(cued)}; NAME=CODE there says that an event stands for another class."
        )
    found = listing(f"'{label}' × {count}" for label, count in counts.most_common())
    wanted = " or ".join(name for name in recording.classes if name not in cued)
    example = "--left CODE --right CODE, or " * (recording.classes == HANDS)
    return f"no event is clearly a {wanted} cue; it has {found}. Name them with {example}--classes NAME=CODE,NAME=CODE."


def _distinct_cues(by_code: dict[int | None, list[Event]], recording: Recording) -> list[tuple[Event, int]]:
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
        _note(recording, f"two classes are cued at once in {counted(len(contradicted), 'trial')}, left out.")
    return [cue for index, cue in enumerate(distinct) if index not in contradicted]


def _once_a_trial(cues: list[tuple[Event, int]], ends: list[int], recording: Recording) -> list[tuple[Event, int]]:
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
        if not (same and cue.sample - first < soon and not _any_within(ends, first + 1, cue.sample)):
            kept.append((cue, label))
    if len(kept) < len(cues):
        _note(recording, "a cue that is repeated within its own trial counts once.")
    return kept


def _block_by_block(cues: list[tuple[Event, int]], recording: Recording) -> list[tuple[Event, int]]:
    """In a column of labels with nothing between trials, two of one class in a row look like one twice as long."""
    lengths = np.array([cue.duration for cue, _ in cues])
    touching = [earlier.sample + earlier.duration == later.sample for (earlier, _), (later, _) in pairwise(cues)]
    if not touching or not all(touching) or lengths.min() < SHORTEST_BLOCK_SECONDS * recording.rate:
        return cues
    counts = np.round(lengths / lengths.min()).astype(int)
    if counts.max() == 1 or np.abs(lengths / lengths.min() - counts).max() > 0.05:
        return cues
    _note(recording, "a label that lasts several times as long as the shortest counts as so many trials.")
    return [
        (Event(cue.sample + part * cue.duration // count, cue.label, cue.duration // count), label)
        for (cue, label), count in zip(cues, counts.tolist(), strict=True)
        for part in range(count)
    ]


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
        _note(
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


def _any_within(samples: list[int], first: int, last: int) -> bool:
    return bisect_right(samples, last) > bisect_left(samples, first)
