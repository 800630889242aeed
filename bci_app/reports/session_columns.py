"""What a recording says of its person, their group, and what happened in each trial."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bci_app.activities.cued.paradigm import Paradigm, paradigm_from
from bci_app.activities.neurofeedback.rewards import during_feedback, reward_scores
from bci_app.core import measures
from bci_app.core.arrays import RATE, Floats
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.cues.labels import code_of
from bci_app.decoders.pipeline import Outcome
from bci_app.recordings.people import ANONYMOUS, person_named_by
from bci_app.recordings.provenance import outputs_in_line
from bci_app.recordings.recorded_outputs import recorded_trials
from bci_app.recordings.recording import Recording, own_classes
from bci_app.recordings.session_names import in_session_order
from bci_app.recordings.trials.finding import with_classes
from bci_app.recordings.trials.logged import ran_to_its_end
from bci_app.recordings.triggers import triggers_in


def person_of(recording: Recording, otherwise: str = "") -> str:
    named = "" if recording.subject == ANONYMOUS else recording.subject
    return named or otherwise or person_named_by(recording.path) or ANONYMOUS


def session_numbers(recordings: Sequence[Recording]) -> list[int | None]:
    """Return the number of each of one person's recordings. Beside a protocol's, false starts and others get none."""
    headers = [recording.header for recording in recordings]
    if any(header and header.session_number for header in headers):
        return [
            header.session_number if header and header.counts_in_its_protocol(header.summary.get("trials")) else None
            for header in headers
        ]
    keys: list[Any] = [
        (header.started, place) if header else ("", _bids_session(recording) or f"{place:09}")
        for place, (recording, header) in enumerate(zip(recordings, headers, strict=True))
    ]
    order = sorted(set(keys), key=lambda key: (key[0], in_session_order(str(key[1]))))
    return [order.index(key) + 1 for key in keys]


def _bids_session(recording: Recording) -> str | None:
    return found[0] if (found := re.search(r"(?<=_ses-)[^\W_]+", recording.path.name)) else None


def paradigm_that_ran(recording: Recording) -> Paradigm | None:
    """Return the paradigm that timed a session's trials; None if another program did, or the header is damaged."""
    header = recording.header
    if not (header and header.trial_seconds and recording.has_own_events) or header.markers:
        return None
    try:
        return paradigm_from(header.paradigm)
    except UserError:
        return None


def baselines_in(recording: Recording) -> dict[str, slice]:
    """Return the samples of the baselines `before` and `after` the trials, as far as they ran to their ends."""
    found, start = {}, 0
    for event in recording.events:
        if (code := code_of(event.label)) == Code.BASELINE_START:
            start = event.sample
        elif code == Code.BASELINE_END:
            is_after = recording.trials and start > recording.trials[0].cue
            found["after" if is_after else "before"] = slice(start, event.sample)
    return found


def _as_run(recording: Recording) -> Recording:
    """Return a session with the trials of all its classes, whichever were chosen for the analysis."""
    return with_classes(recording, own_classes(recording)) if recording.header else recording


def _run_numbers(as_run: Recording, paradigm: Paradigm) -> dict[int, int]:
    """Return each trial's run, from 1, by the sample of its cue."""
    runs, finished = {}, 0
    for trial in as_run.trials:
        runs[trial.cue] = finished // paradigm.trials_per_run + 1
        finished += ran_to_its_end(trial, as_run)
    return runs


def runs_in(recording: Recording) -> set[int]:
    """Return the runs to which the recording's trials belong; none if bci did not time them."""
    paradigm = paradigm_that_ran(recording)
    runs = _run_numbers(_as_run(recording), paradigm) if paradigm else {}
    return {runs[trial.cue] for trial in recording.trials if trial.cue in runs}


def session_columns(recording: Recording) -> list[dict[str, Any]]:
    """Return for each of the recording's trials the columns that come from what a session logged."""
    as_run = _as_run(recording)
    triggers = {trigger["trial"]: trigger for trigger in triggers_in(recording)}
    paradigm, header = paradigm_that_ran(recording), recording.header
    distance = (
        outputs_in_line(recording, len(as_run.classes)) if recording.has_own_events and not recording.span else None
    )
    outcomes = {} if distance is None else recorded_trials(as_run, distance)
    at_rest = _baseline_powers(as_run, paradigm, distance) if paradigm and paradigm.neurofeedback else {}
    by_cue, runs = {}, _run_numbers(as_run, paradigm) if paradigm else {}
    for number, trial in enumerate(as_run.trials, start=1):
        columns: dict[str, Any] = {
            f"trigger_{key}": triggers[number][key] for key in ("start", "end") if number in triggers
        }
        if paradigm and header:
            run = runs[trial.cue]
            is_given = (paradigm.feedback or paradigm.trigger) and recording.distance is not None
            kind = "none" if not is_given or run in paradigm.runs_without_feedback else "sham" if header.sham else "own"
            columns |= {"run": run, "feedback": kind}
        if not trial.rejected and (outcome := outcomes.get(trial.cue)) and outcome.length:
            columns |= _online_columns(outcome, recording, paradigm) | at_rest
        by_cue[trial.cue] = columns
    return [by_cue.get(trial.cue, {}) for trial in recording.trials]


def _online_columns(outcome: Outcome, recording: Recording, paradigm: Paradigm | None) -> dict[str, Any]:
    if paradigm and paradigm.neurofeedback:
        power = _mean_power(during_feedback(outcome, paradigm), recording, paradigm)
        return {**reward_scores([outcome], paradigm), "band_power": power}
    if not (recording.header and recording.header.model):
        return {}
    decision = outcome.at(recording.header.model.get("decision_time", 0))
    return {"online_correct": measures.hits(np.array([[decision]]), np.array([outcome.label]))[0, 0]}


def _mean_power(distance: Floats, recording: Recording, paradigm: Paradigm) -> float | None:
    """Return the mean of the band's power behind these values of D, in µV². Those that were withheld have none."""
    assert recording.header and paradigm.neurofeedback
    threshold, given = recording.header.summary.get("threshold"), distance[distance != 0]
    return threshold * float(np.exp(paradigm.neurofeedback.sign * given).mean()) if threshold and len(given) else None


def _baseline_powers(recording: Recording, paradigm: Paradigm, distance: Floats | None) -> dict[str, float | None]:
    assert recording.header
    powers = {"band_power_before": recording.header.summary.get("baseline_power")}
    if distance is not None and (after := baselines_in(recording).get("after")):
        first, last = (round(sample * RATE / recording.rate) for sample in (after.start, after.stop))
        powers["band_power_after"] = _mean_power(distance[first:last], recording, paradigm)
    return powers
