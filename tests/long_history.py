"""A person with many days of tiny files, and a count of the files that are opened."""

import json
import os
from datetime import datetime, timedelta
from pathlib import Path

from bci_app.formats.session_file import SESSION_TAG, SUMMARY_TAG
from bci_app.subjects import file_index, history, lineage, model_facts, outlines, plain_history
from bci_app.subjects.folder import Subject

PERSON = Subject("X")
SECRET = "my secret sentence"
SCORE = {"accuracy": 0.9, "accuracy_interval": [0.8, 1.0], "chance_level": 0.6}
INDEXES = (
    model_facts.MODELS,
    outlines.OUTLINES,
    history.WORKED_OUT,
    history.SCORES,
    plain_history.PLAIN_SESSIONS,
    lineage.LESSONS,
)


def when(day):
    return datetime(2020, 1, 1, 9) + timedelta(days=day)


def write(path, text, day=0):
    """Write a file as if on that day."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    os.utime(path, (when(day).timestamp(),) * 2)
    return path


def session(day, label="practice", summary=None, **header):
    PERSON.create()
    header = {"started": when(day).isoformat(), "device": "cyton", "model": None} | header
    header["model"] = header.pop("model")
    summary = {"trials": 60, **SCORE} if summary is None else summary
    text = f"<{SESSION_TAG}>{json.dumps(header)}<{SUMMARY_TAG}>{json.dumps(summary)}</{SUMMARY_TAG}>"
    return write(PERSON.folder / f"sessions/{when(day):%Y-%m-%d_%H-%M-%S}_{label}.xdf", text, day)


def live_through(days, *, says_its_sessions=True):
    """Write a practice, its model and a talk for each day. Return the models."""
    training, models = {"trials": 0, "online": True, "simulated": False, "fingerprints": []}, []
    for day in range(days):
        practice = session(day, model={"decoder": "coadaptive", "training": training})
        facts = history.SessionFacts.from_score(practice.name, {"trials": 60, **SCORE})
        write(history.facts_file(practice), json.dumps(facts._asdict()), day)
        session(day, "talk", {"said": [{"text": SECRET}]}, activity={"name": "talk", "own_sentences": [SECRET]})
        prints = [f"{day:08x}"[::-1] * 2] * 4
        training = training | {"trials": 60 * (day + 1), "fingerprints": training["fingerprints"] + prints}
        if says_its_sessions:
            training |= {"sessions": [*training.get("sessions", ()), practice.name], "saved": when(day).timestamp()}
        text = json.dumps({"decoder": "aar-cap", "training": training, "parameters": {}})
        models.append(write(PERSON.folder / f"models/{when(day):%Y-%m-%d_%H-%M-%S}.json", text, day))
    return models


def restart():
    """Forget what a new process would not know."""
    file_index._read_once.cache_clear()
    for index in INDEXES:
        index._by_folder.clear()


def watch_opening(monkeypatch):
    """Return a list that gains each of the person's recordings and models that is opened."""
    opened, really_open = [], Path.open

    def open_and_count(path, *arguments, **options):
        if path.parent.name in ("sessions", "models"):
            opened.append(path)
        return really_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_and_count)
    return opened
