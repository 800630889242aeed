"""Finding the trials among a recording's events."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict

import numpy as np

from bci_app.core.codes import ARTEFACTS, SIDE_OF_CUE, Code
from bci_app.core.errors import UserError, listing
from bci_app.recordings.cues import canonical, code_of
from bci_app.recordings.recording import Event, ReadOptions, Recording, Trial

USUAL_SECONDS, LONGEST_SECONDS = 5.0, 8.0
SHORTEST_BLOCK_SECONDS = 2.5
TOLERANCE_SECONDS = 0.25


def recode_cues(recording: Recording, options: ReadOptions) -> None:
    """Give the events named by --left and --right the codes 769 and 770, which no others then keep."""
    if options.left is None and options.right is None:
        return
    if options.left is None or options.right is None or canonical(options.left) == canonical(options.right):
        raise UserError("--left and --right go together and must differ. Give both, as in --left 1 --right 2.")
    present = {canonical(event.label) for event in recording.events}
    codes = {canonical(options.left): Code.LEFT, canonical(options.right): Code.RIGHT}
    if not present & codes.keys():
        if not any(code_of(label) in SIDE_OF_CUE for label in present):
            return
        codes = {}
        for side, name in ((Code.LEFT, options.left), (Code.RIGHT, options.right)):
            codes |= {label: side for label in present if code_of(label) == code_of(name) is not None}
        if not codes:
            recording.notes.append(f"no event is '{options.left}' or '{options.right}'; using its own cues.")
            return

    def recoded(label: str) -> str:
        if canonical(label) in codes:
            return str(codes[canonical(label)])
        return f"other {label}" if code_of(label) in SIDE_OF_CUE else label

    recording.events = [event._replace(label=recoded(event.label)) for event in recording.events]


def lift_rejections(recording: Recording) -> None:
    """Drop the 1023 marks, except from a session's trials that were cut short or lack samples."""
    void = []
    if recording.session:
        timing = recording.session["paradigm"]["timing"]
        enough = 0.9 * (timing["end"] - timing["cue"]) * recording.rate
        void = [
            trial
            for trial in _session_trials(recording)
            if np.isfinite(recording.signal[trial.cue : trial.end]).any(axis=1).sum() < enough
        ]
    recording.events = [
        event
        for event in recording.events
        if code_of(event.label) != Code.REJECTED or any(trial.cue <= event.sample <= trial.end for trial in void)
    ]


def find_trials(recording: Recording) -> list[Trial]:
    if recording.session:
        return _session_trials(recording)
    by_code: defaultdict[int | None, list[Event]] = defaultdict(list)
    for event in recording.events:
        code = Code.MOVEMENT if canonical(event.label).startswith("bad") else None
        by_code[code_of(event.label) or code].append(event)
    cues = _distinct_cues(by_code, recording)
    if recording.epoch:
        length, offset = recording.epoch
        return [
            Trial(cue.sample - offset, cue.sample + max(0, -offset), cue.sample + length, side) for cue, side in cues
        ]
    samples = defaultdict(list, {code: [event.sample for event in events] for code, events in by_code.items()})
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
    for event in recording.events:
        code = code_of(event.label)
        if code in SIDE_OF_CUE:
            trials.append(Trial(event.sample, event.sample, event.sample, SIDE_OF_CUE[code], rejected=True))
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
        return "it holds no events, so no left or right cues. Use a recording that was made with cues."
    found = listing(f"'{label}' × {count}" for label, count in counts.most_common())
    return f"no event is clearly a left or right cue; it has {found}. Name them with --left CODE --right CODE."


def _distinct_cues(by_code: dict[int | None, list[Event]], recording: Recording) -> list[tuple[Event, int]]:
    """One cue sent twice counts once; opposite cues at one moment count as neither."""
    cues = sorted((event, side) for code, side in SIDE_OF_CUE.items() for event in by_code[code])
    distinct: list[tuple[Event, int]] = []
    contradicted = set()
    for cue, side in cues:
        if not distinct or cue.sample - distinct[-1][0].sample > 0.1 * recording.rate:
            distinct.append((cue, side))
        elif side != distinct[-1][1]:
            contradicted.add(len(distinct) - 1)
    if contradicted:
        recording.notes.append(f"{len(contradicted)} trials have a left and a right cue at once; left out.")
    return [cue for index, cue in enumerate(distinct) if index not in contradicted]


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
    return int(min(length, room, LONGEST_SECONDS * rate))


def _span(cue: int, end: int, previous_end: int, starts: list[int]) -> tuple[int, int]:
    """The samples at which a 1023 means this trial: GDF puts it at the trial's start, bci at its end."""
    before = bisect_right(starts, cue)
    opens = starts[before - 1] if before and starts[before - 1] >= previous_end else min(previous_end + 1, cue)
    following = starts[before] if before < len(starts) else end + 1
    return opens, min(end, following - 1)


def _any_within(samples: list[int], first: int, last: int) -> bool:
    return bisect_right(samples, last) > bisect_left(samples, first)
