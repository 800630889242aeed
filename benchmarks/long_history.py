"""People with a long history, for history.py.

Each day has a check of the cap, practice from the latest model, and the communicator. The first days are really run,
each going on from the last. Later days repeat their files with other names, dates and gains, and with all that gathers
from day to day: the models' sessions, trials and fingerprints, and the sentences in each header.
"""

import contextlib
import io
import itertools
import json
import os
import random
import re
import shutil
import struct
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, unescape

import numpy as np
from common import DATA

from bci_app import cli
from bci_app.decisions.words.word_list import shipped_counts
from bci_app.decoders.learning import ALL_FINGERPRINTS_UP_TO, FINGERPRINTS_APART
from bci_app.decoders.model import Model
from bci_app.formats.session_file import SESSION_TAG
from bci_app.formats.writers import xdf
from bci_app.subjects.folder import Subject
from bci_app.subjects.model_facts import STAMP, STAMP_LENGTH
from bci_app.subjects.own_words import OwnWords

NAME = "S"
SIMULATED = ("--device", "simulated", "--headless", "--speed", "max", "--subject", NAME)
PRACTICE = ("run", "--paradigm", "practice", "--model", "latest")
REAL_DAYS = 24
SENTENCES_A_DAY = 20
"""Three hours of spelling, at three letters a minute."""
UNKNOWN_TO_THE_LAST_RELEASE = ("saved", "continues", "sessions", "people")
Json = dict[str, Any]


def person_in(home: Path) -> Subject:
    os.environ["BCI_HOME"] = str(home)
    return Subject(NAME)


def _run(*arguments: object) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as said:
        try:
            cli.main([*map(str, arguments), *SIMULATED])
        except SystemExit as end:
            if end.code:
                raise RuntimeError(said.getvalue()) from None


def record_two_short_sessions(home: Path) -> None:
    person_in(home)
    for seed in range(2):
        _run(*PRACTICE, "--trials", 20, "--seed", seed)


def record_real_days(home: Path) -> None:
    person_in(home)
    for day in range(REAL_DAYS):
        _run("check", "--seed", day)
        _run(*PRACTICE, "--seed", day)
        _run("talk", "latest", "--text", "i am cold.", "--seed", day)


def _sentences() -> Iterator[str]:
    """Yield real messages if there are any, and else common words at random."""
    draw, words = random.Random(0), list(shipped_counts("en"))[:3000]
    real = DATA / "sentences" / "train.txt" if DATA else None
    lines = real.read_text(encoding="utf-8").lower().splitlines() if real and real.exists() else []
    while True:
        yield draw.choice(lines) if lines else " ".join(draw.sample(words, 5)) + "."


class _Diary:
    """Writes one person's files, and keeps what has gathered so far."""

    def __init__(self, person: Subject, lacking: Sequence[str]) -> None:
        self._person, self._lacking, self._draw = person, lacking, random.Random(0)
        self.training: Json = {"trials": 0, "sessions": [], "fingerprints": []}
        self._last_model = ""

    def session(self, real: Path, when: datetime, sentences: Sequence[str] = ()) -> Path:
        """Copy a recording with its report and transcript, as if it had been made then."""
        path = self._named(real, when)

        def change(header: Json) -> None:
            header["started"] = when.astimezone().isoformat(timespec="seconds")
            if header.get("model"):
                header["model"]["training"] = self._as_released(self.training)
            if "own_sentences" in header["activity"]:
                header["activity"]["own_sentences"] = sentences

        path.write_bytes(_changed_recording(real.read_bytes(), change, gain=self._draw.uniform(0.9, 1.1)))
        for other in set(real.parent.glob(f"{real.stem}.*")) - {real}:
            content = other.read_bytes().replace(real.stem.encode(), path.stem.encode())
            self._named(other, when).write_bytes(content)
        return path

    def model(self, real: Path, session: Path, when: datetime, *, trials: int, fingerprints: int) -> None:
        before, model = self.training, Model.read(real)
        step = FINGERPRINTS_APART if len(before["fingerprints"]) >= ALL_FINGERPRINTS_UP_TO and not self._lacking else 1
        new_prints = [self._draw.randbytes(8).hex() for _ in range(0, fingerprints, step)]
        self.training = model.training | {
            "trials": before["trials"] + trials,
            "sessions": [*before["sessions"], session.name],
            "fingerprints": [*before["fingerprints"], *new_prints],
            "saved": when.timestamp(),
            "continues": self._last_model,
        }
        model.model_copy(update={"training": self._as_released(self.training)}).save(path := self._named(real, when))
        self._last_model = path.name

    def _as_released(self, training: Json) -> Json:
        return {key: value for key, value in training.items() if key not in self._lacking}

    def _named(self, real: Path, when: datetime) -> Path:
        path = self._person.folder / real.parent.name / f"{when:{STAMP}}{real.name[STAMP_LENGTH:]}"
        path.parent.mkdir(exist_ok=True)
        return path


def write_days(home: Path, real_home: Path, days: int, *, by_the_last_release: bool = False) -> None:
    """Write so many days, of which the last ends with its practice. The last release had no communicator."""
    real = person_in(real_home)
    checks, sessions = real.checks(), real.every_session()
    models = [sorted(real.folder.glob(f"models/*{label}.json")) for label in ("coadaptive", "in-use")]
    first = Model.read(models[0][0]).training
    person = person_in(home)
    person.create()
    diary = _Diary(person, UNKNOWN_TO_THE_LAST_RELEASE if by_the_last_release else ())
    words, sentences = OwnWords(person), _sentences()
    for day in range(days):
        morning = datetime.now().replace(hour=9, minute=0, second=0, microsecond=0) - timedelta(days=days - day)
        at, like = [morning + timedelta(minutes=15 * step) for step in range(5)], day % REAL_DAYS
        diary.session(checks[like], at[0])
        practice = diary.session(sessions[2 * like], at[1])
        diary.model(models[0][like], practice, at[2], trials=first["trials"], fingerprints=len(first["fingerprints"]))
        if day < days - 1 and not by_the_last_release:
            talk = diary.session(sessions[2 * like + 1], at[3], words.snapshot())
            diary.model(models[1][like % len(models[1])], talk, at[4], trials=SENTENCES_A_DAY, fingerprints=0)
            with words.path.open("a", encoding="utf-8") as file:
                file.writelines(f"{sentence}\n" for sentence in itertools.islice(sentences, SENTENCES_A_DAY))


def _changed_recording(content: bytes, change: Callable[[Json], None], gain: float) -> bytes:
    """Return one of bci's XDF files with a changed header, and its EEG times the gain."""
    parts, place = [content[:4]], 4
    row: Any = None  # The stream's header comes before its samples, and gives their layout.
    while place < len(content):
        start = place + 1 + content[place]
        place = start + int.from_bytes(content[place + 1 : start], "little")
        chunk = content[start:place]
        if chunk.startswith(struct.pack("<HI", xdf.STREAM_HEADER, 1)):
            before, stored, after = re.split(f"</?{SESSION_TAG}>".encode(), chunk)
            change(header := json.loads(unescape(stored.decode())))
            chunk = before + f"<{SESSION_TAG}>{escape(json.dumps(header))}</{SESSION_TAG}>".encode() + after
            value = "<f4" if b">float32<" in before else "<f8"
            row = np.dtype([("stamp", "V9"), ("values", value, before.count(b"<label>"))])
        elif chunk.startswith(struct.pack("<HI", xdf.SAMPLES, 1)):
            rows = np.frombuffer(chunk, row, offset=(head := 7 + chunk[6])).copy()
            rows["values"] *= gain
            chunk = chunk[:head] + rows.tobytes()
        parts += [struct.pack("<BI", 4, len(chunk)), chunk]
    return b"".join(parts)


def built(home: Path, build: Callable[[Path], None]) -> Path:
    """Return the data folder, which is built unless an earlier run has finished it."""
    if not home.exists():
        shutil.rmtree(draft := home.with_name("draft"), ignore_errors=True)
        build(draft)
        draft.rename(home)
    return home
