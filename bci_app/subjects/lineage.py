"""When a model was made and from which sessions, for a file that does not say.

An online model of an earlier release holds a count of trials, and perhaps their fingerprints. A session holds the model
that it began with, and its own count of trials. So a model leads to its session, that to the model before, and so on.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import unescape

from bci_app.decoders import catalogue
from bci_app.signals.fingerprint import any_in_common
from bci_app.subjects.file_index import FileIndex, cached
from bci_app.subjects.model_facts import Learnt, ModelFacts, facts_of_models, stored_values, time_in_name
from bci_app.subjects.outlines import outlines_of
from bci_app.subjects.summaries import HEADER_BYTES, session_summary

_LEARNERS_TRAINING = re.compile(f'"decoder": "(?:{"|".join(catalogue.LEARNERS.values())})".*?"training": ')


class _Lesson(Learnt):
    """A session in which a decoder learnt. The fields of `Learnt` are those of the model that it began with."""

    session: str
    trials_reached: int


class _Lessons:
    """Lessons in order of time, found by the models that they may have made."""

    def __init__(self, lessons: Sequence[_Lesson] = ()) -> None:
        self._by_trials: dict[int, list[_Lesson]] = defaultdict(list)
        for lesson in lessons:
            self.add(lesson)

    def add(self, lesson: _Lesson) -> None:
        self._by_trials[lesson.trials_reached].append(lesson)

    def that_may_have_made(self, model: Learnt) -> list[str]:
        """Return the names of their sessions."""
        fitting = self._by_trials[model.trials]
        return [lesson.session for lesson in fitting if model.fingerprints.startswith(lesson.fingerprints)]


def needs_tracing(model: ModelFacts) -> bool:
    return model.online and not model.sessions


def facts_with_lineage(files: Sequence[Path], sessions: Sequence[Path]) -> list[ModelFacts]:
    """Return the facts of each file, with `sessions`, `simulated` and `saved` worked out where they are missing."""
    models = facts_of_models(files)
    if untraced := list(filter(needs_tracing, models)):
        _trace(untraced, sessions)
    outlines = outlines_of(sessions) if any(model.simulated is None for model in models) else {}
    rehearsals = {path.name for path, outline in outlines.items() if outline.is_simulated}
    for model in models:
        model.saved, model.sessions = model.saved or time_in_name(model.path.name), model.sessions or model.files
        if model.simulated is None:
            model.simulated = not rehearsals.isdisjoint(model.sessions)
    for model in models:
        model.saved = model.saved or _earliest_time_of(model, models)
    return models


def _trace(models: Sequence[ModelFacts], sessions: Sequence[Path]) -> None:
    """Fill in the `saved` and `sessions` of online models. Copies get those of the one with the earliest name."""
    lessons = list(filter(None, LESSONS.of(sessions)))
    every_lesson, by_name = _Lessons(lessons), {path.name: path for path in sessions}
    originals: dict[str, ModelFacts] = {}
    made_in: dict[str, str] = {}
    claimed: set[str] = set()
    # Renamed models come last, and so get the sessions that no other has claimed.
    for model in sorted(models, key=lambda model: time_in_name(model.path.name) or math.inf):
        if originals.setdefault(model.identity, model) is model:
            unclaimed = [by_name[name] for name in every_lesson.that_may_have_made(model) if name not in claimed]
            made_in[model.identity] = _session_of(model, unclaimed, sessions)
            claimed.add(made_in[model.identity])
    behind = _sessions_behind(lessons, {originals[key].fingerprints: name for key, name in made_in.items()})
    for model in models:
        session = made_in[model.identity]
        model.saved = model.saved or time_in_name(originals[model.identity].path.name)
        model.sessions = behind.get(session, (session,) if session else ())


def _session_of(model: ModelFacts, fitting: list[Path], sessions: Sequence[Path]) -> str:
    """Return the name of the session that made the model, or "". Where several fit, its name or the signal decides."""
    if named_at := time_in_name(model.path.name):
        fitting = _begun_by(named_at, fitting) or _begun_by(named_at, sessions)
    elif len(fitting) > 1 and (known := cached(_read_models_fingerprints, model.path)):
        fitting = [path for path in fitting if any_in_common(known, cached(_read_fingerprints, path) or ())]
    return fitting[-1].name if fitting else ""


def _begun_by(time: float, sessions: Sequence[Path]) -> list[Path]:
    return [path for path in sessions if time_in_name(path.name) <= time]


def _sessions_behind(lessons: Sequence[_Lesson], by_fingerprints: dict[str, str]) -> dict[str, tuple[str, ...]]:
    """Return, for each lesson's session, all the sessions that its decoder had learnt from by the end."""
    behind: dict[str, tuple[str, ...]] = {}
    earlier = _Lessons()
    for lesson in lessons:
        fitting = earlier.that_may_have_made(lesson) if lesson.online else []
        known = by_fingerprints.get(lesson.fingerprints) if lesson.fingerprints else None
        before = known if known in fitting else next(reversed(fitting), "")
        behind[lesson.session] = (*(lesson.sessions or lesson.files or behind.get(before, ())), lesson.session)
        earlier.add(lesson)
    return behind


def _read_lesson(session: Path) -> _Lesson | None:
    with session.open("rb") as file:
        header = unescape(file.read(HEADER_BYTES).decode(errors="replace"))
    if not (found := _LEARNERS_TRAINING.search(header)):
        return None
    start = Learnt.model_validate(json.JSONDecoder().raw_decode(header, found.end())[0])
    return _Lesson(
        **vars(start), session=session.name, trials_reached=start.trials + session_summary(session)["trials"]
    )


LESSONS = FileIndex("lessons", _Lesson, _read_lesson)


def _read_models_fingerprints(model: Path) -> list[str]:
    return re.findall(".{16}", "".join(stored_values(model)["training"]["fingerprints"]))


def _read_fingerprints(session: Path) -> list[str]:
    from bci_app.formats.reading import read_recording
    from bci_app.recordings.provenance import trial_fingerprints

    return trial_fingerprints(read_recording(session))


def _earliest_time_of(model: ModelFacts, models: Sequence[ModelFacts]) -> float:
    """Return the time of its last session, or of the last online model whose trials it has learnt from too."""

    def is_part(other: ModelFacts) -> bool:
        if other.sessions:
            return other.sessions[-1] in model.sessions
        return bool(other.fingerprints) and model.fingerprints.startswith(other.fingerprints)

    times = [other.saved for other in models if other.online and is_part(other)]
    return max([*times, *map(time_in_name, model.sessions)], default=0.0)
