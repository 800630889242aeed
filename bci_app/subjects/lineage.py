"""When a model was made and from which sessions, for a file that does not say.

An online model of an earlier release holds a count of trials, and perhaps their fingerprints. A session holds the model
that it began with, and its own count of trials. So a model leads to its session, that to the model before, and so on.
"""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import unescape

from bci_app.decoders import catalogue
from bci_app.signals.fingerprint import any_in_common
from bci_app.subjects.model_facts import Learnt, ModelFacts, cached, model_facts, time_in_name
from bci_app.subjects.summaries import HEADER_BYTES, is_simulated_session, session_summary

_LEARNERS_TRAINING = re.compile(f'"decoder": "(?:{"|".join(catalogue.LEARNERS.values())})".*?"training": ')


class _Lesson(NamedTuple):
    """A session in which a decoder learnt."""

    session: Path
    start: Learnt
    trials_reached: int

    def may_have_made(self, model: Learnt) -> bool:
        return self.trials_reached == model.trials and model.fingerprints.startswith(self.start.fingerprints)


def facts_with_lineage(files: Sequence[Path], sessions: Sequence[Path]) -> list[ModelFacts]:
    """Return the facts of each file, with `sessions`, `simulated` and `saved` worked out where they are missing."""
    models = [model_facts(path) for path in files]
    if untraced := [model for model in models if model.online and not model.sessions]:
        _trace(untraced, sessions)
    rehearsals = {path.name for path in sessions if is_simulated_session(path)}
    for model in models:
        model.saved, model.sessions = model.saved or time_in_name(model.path.name), model.sessions or model.files
        if model.simulated is None:
            model.simulated = not rehearsals.isdisjoint(model.sessions)
    for model in models:
        model.saved = model.saved or _earliest_time_of(model, models)
    return models


def _trace(models: Sequence[ModelFacts], sessions: Sequence[Path]) -> None:
    """Fill in the `saved` and `sessions` of online models. Copies get those of the one with the earliest name."""
    lessons = [lesson for path in sessions if (lesson := cached(_read_lesson, path))]
    originals: dict[int, ModelFacts] = {}
    made_in: dict[int, str] = {}
    # Renamed models come last, and so get the sessions that no other has claimed.
    for model in sorted(models, key=lambda model: time_in_name(model.path.name) or math.inf):
        if originals.setdefault(model.identity, model) is model:
            fitting = [lesson.session for lesson in lessons if lesson.may_have_made(model)]
            unclaimed = [path for path in fitting if path.name not in made_in.values()]
            made_in[model.identity] = _session_of(model, unclaimed, sessions)
    behind = _sessions_behind(lessons, {originals[key].fingerprints: name for key, name in made_in.items()})
    for model in models:
        session = made_in[model.identity]
        model.saved = model.saved or time_in_name(originals[model.identity].path.name)
        model.sessions = behind.get(session, (session,) if session else ())


def _session_of(model: ModelFacts, fitting: list[Path], sessions: Sequence[Path]) -> str:
    """Return the name of the session that made the model, or "". Where several fit, its name or the signal decides."""
    if named_at := time_in_name(model.path.name):
        earlier = [path for path in sessions if time_in_name(path.name) <= named_at]
        fitting = [path for path in fitting if time_in_name(path.name) <= named_at] or earlier
    elif len(fitting) > 1 and (known := re.findall(".{16}", model.fingerprints)):
        fitting = [path for path in fitting if any_in_common(known, cached(_read_fingerprints, path) or ())]
    return fitting[-1].name if fitting else ""


def _sessions_behind(lessons: Sequence[_Lesson], by_fingerprints: dict[str, str]) -> dict[str, tuple[str, ...]]:
    """Return, for each lesson's session, all the sessions that its decoder had learnt from by the end."""
    behind: dict[str, tuple[str, ...]] = {}
    for place, (session, start, _) in enumerate(lessons):
        fitting = [lesson.session.name for lesson in lessons[:place] if start.online and lesson.may_have_made(start)]
        known = by_fingerprints.get(start.fingerprints) if start.fingerprints else None
        before = known if known in fitting else next(reversed(fitting), "")
        behind[session.name] = (*(start.sessions or start.files or behind.get(before, ())), session.name)
    return behind


def _read_lesson(session: Path) -> _Lesson | None:
    with session.open("rb") as file:
        header = unescape(file.read(HEADER_BYTES).decode(errors="replace"))
    if not (found := _LEARNERS_TRAINING.search(header)):
        return None
    start = Learnt.model_validate(json.JSONDecoder().raw_decode(header, found.end())[0])
    return _Lesson(session, start, start.trials + session_summary(session)["trials"])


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
