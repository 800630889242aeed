from pathlib import Path

import numpy as np
import pytest

from bci_app.cues.events import Event
from bci_app.cues.labels import class_of, code_of
from bci_app.formats.completion import recode_cues
from bci_app.formats.options import ReadOptions
from bci_app.recordings.cued_classes import no_cues_advice
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import find_trials


def recording(*events, seconds=60):
    listed = [Event(round(100 * time), label) for time, label in events]
    return Recording(Path("x"), 100, ("C3", "C4"), np.ones((100 * seconds, 2)), listed)


def usable(made):
    return [(trial.cue / 100, trial.label) for trial in find_trials(made) if not trial.rejected]


@pytest.mark.parametrize(
    "label",
    [
        "769",
        "769.0",
        "0x301",
        "OVTK_GDF_Left",
        "Stimulus/S769",
        "Comment/769",
        "left",
        " Left",
        "left_hand",
        "LEFT HAND",
        "T1",
    ],
)
def test_the_usual_spellings_of_left(label):
    assert code_of(label) == 769


@pytest.mark.parametrize(
    "label", ["1", "Stimulus/S  1", "T0", "left_foot", "left_end", "Response/R  1", "²", "9" * 5000]
)
def test_what_is_not_clearly_a_cue_is_not_taken_for_one(label):
    assert code_of(label) not in (769, 770)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("feet", ["771", "OVTK_GDF_Foot", "both_feet", "Feet"]),
        ("tongue", ["772", "0x304", "OVTK_GDF_Tongue"]),
        ("hands", ["both hands", "fists", "Hands"]),
        ("rest", ["T0", "Idle", "Rest", "relax"]),
    ],
)
def test_the_usual_spellings_of_the_other_classes(name, labels):
    assert {class_of(label) for label in labels} == {name}


def test_bare_numbers_are_listed_until_named():
    made = recording((3, "Stimulus/S  1"), (13, "2"), (23, "769"))
    assert "'1' × 1, '2' × 1" in no_cues_advice(made)
    recode_cues(made, ReadOptions(left="2", right="1"))
    assert usable(made) == [(3, 1), (13, -1)]


def test_1023_rejects_the_trial_that_it_starts_and_no_neighbour():
    events = [(0, "768"), (3, "769"), (8, "768"), (8, "1023"), (11, "770"), (16, "768"), (19, "769")]
    assert usable(recording(*events)) == [(3, -1), (19, -1)]
    assert usable(recording((3, "769"), (13, "770"), (14, "1023"), (23, "769"))) == [(3, -1), (23, -1)]


def test_coinciding_cues_count_once_or_not_at_all():
    made = recording((3, "769"), (3, "left"), (3, "786"), (13, "769"), (13, "770"), (23, "770"))
    assert usable(made) == [(3, -1), (23, 1)]


def test_a_cut_off_last_trial_a_gap_and_a_break_are_left_out():
    made = recording((3, "769"), (13, "770"), (23, "769"), (25, "32766"), (33, "770"), (58, "769"))
    made.signal[1400:1700] = np.nan
    assert usable(made) == [(3, -1), (33, 1)]
