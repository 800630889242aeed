"""Sessions in a carer's words."""

import json
from pathlib import Path

import pytest

from bci_app.formats.session_file import SESSION_TAG, SUMMARY_TAG
from bci_app.subjects.plain_history import in_plain_words

PRACTICE = "Practice with left hand and right hand"
TALK = {
    "said": [{"time": 1, "text": "Private."}],
    "calls": [2, 3],
    "wakes": [0],
    "alerts": [4],
    "answers": [],
    "typed": "",
}
SCORE = {"trials": 40, "accuracy": 0.9, "above_chance": True}


@pytest.mark.parametrize(
    ("activity", "summary", "what", "result"),
    [
        ("talk", TALK, "Communicator", "Said 1 thing, called 2 times; 1 alert for the carer"),
        ("talk", {key: [] for key in TALK}, "Communicator", "Did not wake it"),
        ("ask", {"answers": [{"answer": "no"}, {"answer": None}]}, "Questions", "Answered 1 of 2 questions"),
        ("spell", {"typed": "hi."}, "Spelling", "Wrote 3 characters"),
        ("cued", SCORE, PRACTICE, "90 % of 40 trials right"),
        ("cued", SCORE | {"trials": 4}, PRACTICE, "Too short to score: 4 trials"),
        ("cued", {}, PRACTICE, "Cut short; what was recorded is kept"),
        (  # A sham's own score must not show.
            "cued",
            SCORE | {"shown": {"accuracy": 0.55, "above_chance": False}},
            PRACTICE,
            "55 % of 40 trials right, which could be luck",
        ),
        ("pick", {"answers": 3}, "Pick", ""),
    ],
)
def test_a_session_is_told_by_its_time_its_activity_and_a_plain_result(activity, summary, what, result):
    header = {"started": "2026-03-02T09:05:00+01:00", "activity": {"name": activity}, "model": None}
    Path("s.xdf").write_text(f"<{SESSION_TAG}>{json.dumps(header)}<{SUMMARY_TAG}>{json.dumps(summary)}</{SUMMARY_TAG}>")
    assert in_plain_words(Path("s.xdf").absolute()) == ("Mon 2 Mar 2026, 09:05", what, result)
