"""The communicator: what it does beside EEG that does not follow it, how soon a person calls, and a long day.

Usage: python benchmarks/talk.py [beside] [call] [day] [--development]
"""

import copy
import math
import sys
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
from common import (
    DATA,
    SUBJECTS,
    fitted,
    graz_2b,
    graz_iii,
    physionet,
    priors_without_each,
    recordings,
    rounds,
    show,
    unbroken_rest,
)
from joblib import Parallel, delayed
from recorded_person import RecordedPerson

from bci_app import read_recording
from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.acquisition.source import Source
from bci_app.acquisition.stream import Stream
from bci_app.activities.activity import Context
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.personal import personal_settings
from bci_app.activities.talk.activity import Communicating
from bci_app.activities.talk.person import Talker
from bci_app.activities.talk.settings import Talking
from bci_app.activities.view import View
from bci_app.core.arrays import Floats
from bci_app.decisions.commander import Commander
from bci_app.decisions.communicator import Communicator, Happening
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.free_commands import FALSE_RATE, Sign
from bci_app.decisions.posterior import Evidence
from bci_app.decoders.cap.population import Population
from bci_app.decoders.model import Model
from bci_app.session.accelerated import Accelerated
from bci_app.session.beside import Beside
from bci_app.session.lifecycle import run_session
from bci_app.session.live import Session
from bci_app.session.plan import SessionPlan
from bci_app.session.replay import replay
from bci_app.training.evaluation import evaluate
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.physionet import NEW_PEOPLE, PRIOR_PEOPLE
from bci_app.training.selection import Selection

COUNTED = ("wakes", "calls", "said", "alerts")
ALERTING = (Happening.TURNED_OVER, Happening.COULD_NOT_WAKE)
COINS = 300
SKILLS = (0.37, 0.47)
"""The simulated person is then right in about 90 % and 95 % of cued trials."""
TARGET_SECONDS, LONGEST_TRY_SECONDS, BEST_PEOPLE = 90, 300, 10
LONG_TEXT = "i am cold. " * 100
FOLDER = tempfile.TemporaryDirectory()

Trial = tuple[Evidence | None, float]
"""Its evidence, which is None if it was spoilt, and its time."""


def uncued(model: Model, pattern: str) -> Iterator[Input]:
    for path in sorted(DATA.glob(pattern)) if DATA else ():
        yield open_inputs([path], Selection(), model=model, needs_trials=False)[0].read_by(model)


def counts_beside(model: Model, pattern: str) -> Counter[str]:
    """Return what happened beside each file that matches. Each has its own coin."""
    counts, settings = Counter[str](), personal_settings(Talking, None, {})
    for source in uncued(model, pattern):
        seed = zlib.crc32(source.recording.path.name.encode())
        context = Context(model, source.montage, source.recording.rate, Instructions(), seed)
        activity = Communicating(settings, context)
        with patch.object(activity.conversation, "take", wraps=activity.conversation.take) as take:
            result = Beside(activity).result(source.recording)
        counts += counts_with_other_coins(model, settings, [own.args for own in take.call_args_list], seed)
        counts.update({key: len(result[key]) for key in COUNTED})
        counts["trials"] += result["steps"]
        counts["seconds"] += round(len(source.recording.signal) / source.recording.rate)
    return counts


def counts_with_other_coins(model: Model, settings: Talking, trials: Sequence[Trial], seed: int) -> Counter[str]:
    """Return what the same trials give with other coins. That shows events too rare for one run.

    Changes in the signal are left out, and with them their alerts and the test questions that would follow.
    """
    counts, trained, language = Counter[str](), Chooser(model), settings.language_model()
    for coin in range(seed + 1, seed + 1 + COINS):
        chooser = copy.copy(trained)
        chooser.forget_earlier_choices()
        communicator = Communicator(chooser, language, settings.groups, seed=coin)
        for evidence, time in trials:
            communicator.take(evidence, time)
        results = communicator.results() | {
            "alerts": [own for own in communicator.reports if own.happening in ALERTING]
        }
        counts.update({f"{key} with other coins": len(results[key]) for key in COUNTED})
    return counts


def physionet_beside(person: str, others: Population | None) -> Counter[str]:
    return counts_beside(fitted(physionet(person), others), f"**/{person}*.edf")


def other_sets() -> Iterator[tuple[str, Counter[str]]]:
    by_subject = (counts_beside(fitted(graz_2b(subject, "123")), f"graz-2b/B0{subject}*") for subject in SUBJECTS)
    yield "graz-2b", sum(by_subject, Counter[str]())
    yield "graz-iii", counts_beside(fitted(graz_iii("train")), "graz-iii/*.fif")
    yield "lab", counts_beside(fitted(recordings("lab/calibration-*")), "lab/*.[ef][di]f")
    yield "ten-days", counts_beside(fitted(recordings("ten-days/day0[1-3]*")), "ten-days/*.fif")
    yield "biosig", counts_beside(fitted(recordings("biosig/*", channels=("Channel 1", "Channel 3"))), "biosig/*")
    one_hand = fitted(recordings("openbci/right-or-idle-[12].edf", classes="right,rest=OVTK_GDF_Tongue"))
    yield "openbci, one hand and rest", counts_beside(one_hand, "openbci/right-or-idle-*")
    yield "openbci, at chance", counts_beside(fitted(recordings("openbci/at-chance-1*")), "openbci/at-chance-*")


def beside(priors: dict[str, Population]) -> None:
    found = dict(other_sets())
    for name, people in (("eegmmidb", PRIOR_PEOPLE), ("physionet-people", NEW_PEOPLE))[: 1 if DEVELOPING else 2]:
        by_person = Parallel(n_jobs=-1)(delayed(physionet_beside)(person, priors.get(person)) for person in people)
        found[name] = sum(by_person, Counter[str]())
    columns = ("trials", *COUNTED)
    found["all"] = sum(found.values(), Counter[str]())
    rows = [(name, f"{own['seconds'] / 3600:.1f}", *(str(own[key]) for key in columns)) for name, own in found.items()]
    show("Beside real EEG that does not follow the screen", [("data", "hours", *columns), *rows])
    rows = [
        (name, f"{own['seconds'] * COINS / 3600:.0f}", *(str(own[f"{key} with other coins"]) for key in COUNTED))
        for name, own in found.items()
    ]
    show(f"The same trials with {COINS} other coins", [("data", "hours", *COUNTED), *rows])


def opened(source: Source, clock: VirtualClock, settings: Talking, model: Model, seed: int) -> Accelerated:
    out = Path(tempfile.mkdtemp(dir=FOLDER.name), "talk.xdf")
    session = Session(Stream(source, clock), SessionPlan(settings, model, out=out, seed=seed, publish=False))
    session.engine.performer.voice = session.engine.performer.voice and Silent()  # type: ignore[assignment]
    return Accelerated(session, clock)


class Silent:
    is_speaking = has_failed = False

    def say(self, text: str) -> None:
        """Say nothing."""


def seconds_to_call(source: Source, clock: VirtualClock, model: Model, seed: int) -> float:
    """Return the time from the first try to the call. The person rests for about a minute first."""
    start = 60.0 + seed % 8
    running = opened(source, clock, personal_settings(Talking, None, {"simulated_call": start}), model, seed)
    deadline = clock() + start + LONGEST_TRY_SECONDS
    while not (running.finished or running.session.status()["is_calling"]) and clock() < deadline:
        running.step()
    result = running.session.close()
    result.recording.unlink()
    return next((time - start for time in result.summary["calls"]), math.inf)


def simulated_session(trials: int, seed: int, skill: float = SKILLS[0]) -> list[Input]:
    profile = load_profile("simulated").model_copy(update={"skill": skill})
    settings = Cued(paradigm=load_paradigm("calibration"), trials=trials)
    plan = SessionPlan(settings, out=Path(tempfile.mkdtemp(dir=FOLDER.name), "cued.xdf"), seed=seed, publish=False)
    return open_inputs([run_session(profile, plan, speed=math.inf).recording], Selection())


def simulated_calls(person: int, skill: float) -> tuple[float, list[float]]:
    model, times = fitted(simulated_session(80, 2 * person, skill)), []
    for seed in range(16 * person, 16 * person + 16):
        clock = VirtualClock()
        times.append(seconds_to_call(SimulatedSubject(clock, skill=skill, seed=seed), clock, model, seed))
    return evaluate(model, simulated_session(200, 2 * person + 1, skill)).traces.score()["accuracy"], times


def held_out_accuracy(person: str, others: Population | None) -> float:
    scores = (evaluate(fitted(training, others), tests).traces.score() for training, tests in rounds(physionet(person)))
    return float(np.mean([score["accuracy"] for score in scores]))


def real_calls(person: str, others: Population | None) -> list[float]:
    """Each run in turn gives the trials and the pauses, and the other two the model."""
    times = []
    for turn, (training, (test,)) in enumerate(rounds(physionet(person))):
        model = fitted(training, others)
        for seed in range(4 * turn, 4 * turn + 4):
            clock = VirtualClock()
            source = RecordedPerson(clock, [test.recording], seed)
            source.is_spelling = True
            times.append(seconds_to_call(source, clock, model, seed))
    return times


def commands_and_signs(model: Model, source: Input, signal: Floats) -> tuple[int, list[float]]:
    """Return how many presses of a switch the signal gives, and the times at which it completes the sign to speak."""
    assert model.control
    commander, sign = Commander(model.control, FALSE_RATE), Sign(has_two_movements=True)
    commander.new_pipeline(source.read_by(model).montage, source.recording.rate).process(signal)
    return len(commander.commands), [command.time for command in commander.commands if sign.is_completed_by(command)]


def real_signs(person: str, others: Population | None) -> list[float]:
    """Return the times to the sign, for trials of each hand in turn after half a minute of pauses."""
    times = []
    for seed, (training, (test,)) in enumerate(rounds(physionet(person))):
        clock = VirtualClock()
        source, pieces = RecordedPerson(clock, [test.recording], seed), []
        for name, seconds in [("rest", 30.0), *[("left", 8.0), ("right", 8.0)] * 19]:
            source.act(name)
            clock.time += seconds
            pieces += [chunk.samples] if (chunk := source.read(0)) else []
        signs = commands_and_signs(fitted(training, others), test, np.concatenate(pieces))[1]
        times.append(next((time - 30 for time in signs if time > 30), math.inf))
    return times


def at_rest(priors: dict[str, Population]) -> None:
    found = []
    for folder, pattern in (("lab", "calibration-*"), ("ten-days", "day0[1-3]*")):
        model = fitted(recordings(f"{folder}/{pattern}"))
        found += [(model, source) for source in uncued(model, f"{folder}/rest_raw.fif")]
    for person in ("S001", "S003", "S015"):
        model = fitted(physionet(person), priors[person])
        found += [(model, source) for source in unbroken_rest(person, model)]
    presses, signs = zip(*(commands_and_signs(model, own, own.recording.signal) for model, own in found), strict=True)
    minutes = sum(len(own.recording.signal) / own.recording.rate for _, own in found) / 60
    show(
        f"In {minutes:.0f} min of unbroken rest", [("presses", str(sum(presses))), ("signs", str(sum(map(len, signs))))]
    )


def row_of(name: str, accuracy: float, times: Sequence[float]) -> tuple[str, ...]:
    shares = (f"{np.mean(np.array(times) <= limit):.0%}" for limit in (TARGET_SECONDS, 180, LONGEST_TRY_SECONDS))
    return name, f"{accuracy:.0%}", str(len(times)), f"{np.median(times):.0f} s", *shares


def call(priors: dict[str, Population]) -> None:
    table: list[tuple[str, ...]] = [("person", "accuracy", "tries", "median", "within 90 s", "3 min", "5 min")]
    for skill in SKILLS:
        by_seed = Parallel(n_jobs=-1)(delayed(simulated_calls)(person, skill) for person in range(6))
        accuracies, times = zip(*by_seed, strict=True)
        table.append(row_of("simulated", float(np.mean(accuracies)), np.ravel(times).tolist()))
    people = PRIOR_PEOPLE if DEVELOPING else NEW_PEOPLE
    scores = Parallel(n_jobs=-1)(delayed(held_out_accuracy)(person, priors.get(person)) for person in people)
    best = sorted(zip(scores, people, strict=True), reverse=True)[: BEST_PEOPLE // (2 if DEVELOPING else 1)]
    by_person = Parallel(n_jobs=-1)(delayed(real_calls)(person, priors.get(person)) for _, person in best)
    table += [row_of(person, score, own) for (score, person), own in zip(best, by_person, strict=True)]
    table.append(row_of("the best together", np.mean([score for score, _ in best]), np.ravel(by_person).tolist()))
    signs = Parallel(n_jobs=-1)(delayed(real_signs)(person, priors.get(person)) for _, person in best)
    table.append(row_of("their sign to speak", np.mean([score for score, _ in best]), np.ravel(signs).tolist()))
    show("From the first try to the call", table)


class Tireless(Talker):
    def is_done(self, view: View) -> bool:
        return False


def day() -> None:
    """Eight hours. The person wakes it at the start of each, talks for a quarter of an hour, and then rests."""
    clock, model, sizes = VirtualClock(), fitted(simulated_session(80, 0)), []
    source = SimulatedSubject(clock, skill=SKILLS[0], seed=1)
    running, start = opened(source, clock, personal_settings(Talking, None, {}), model, 1), clock()
    engine = running.session.engine
    for hour in range(8):
        for text, seconds in ((LONG_TEXT, 900), ("", 3600)):
            engine._person = Tireless(text, (), None)
            while clock() < start + 3600 * hour + seconds:
                running.step()
        sizes.append(psutil.Process().memory_info().rss / 2**20)
    result = running.session.close()
    recording = read_recording(result.recording)
    rows = [
        ("memory after each hour", ", ".join(f"{size:.0f}" for size in sizes) + " MB"),
        ("samples in the file", f"{len(recording.signal):,} of {result.summary['samples']:,}"),
        (
            "replays to the same",
            str(replay(recording, None, Selection()).player.result()["said"] == result.summary["said"]),
        ),
        *((key, str(len(result.summary[key]))) for key in COUNTED),
    ]
    show("Eight simulated hours", rows)


DEVELOPING = "--development" in sys.argv

if __name__ == "__main__":
    parts = [name for name in ("beside", "call", "day") if name in sys.argv] or ["beside", "call", "day"]
    left_out = priors_without_each() if "beside" in parts or DEVELOPING else {}
    if "beside" in parts:
        beside(left_out)
        at_rest(left_out)
    if "call" in parts:
        call(left_out)
    if "day" in parts:
        day()
