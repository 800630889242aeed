"""Made-up signals and sessions."""

import dataclasses
import math
import time
from itertools import pairwise

import numpy as np
from scipy import signal

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.acquisition.stream import Stream
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.decoders.pipeline import Pipeline
from bci_app.formats.reading import read_recording
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import own_model
from bci_app.session.accelerated import Accelerated
from bci_app.session.lifecycle import conduct, run_session
from bci_app.session.live import Session
from bci_app.session.plan import SessionPlan
from bci_app.session.screen_contract import run_headless
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection

QUICK_PARADIGM = """runs = 1
break_seconds = 0
trials_per_run = 4
lead_in = 0.2
timing = {beep = 0.05, cue = 0.1, cue_end = 0.3, end = 0.8, pause_min = 0.05, pause_max = 0.1}
feedback = {start = 0.3, end = 0.8}
"""


def rhythm(samples, seed=0):
    """Unit power, with a peak near 10 Hz at 128 Hz."""
    values = signal.lfilter([1], [1, -1.5, 0.75], np.random.default_rng(seed).standard_normal(samples))
    return values / values.std()


def chunks(values, seed, longest=50):
    """Pieces of random length, some of them empty."""
    cuts = np.cumsum(np.random.default_rng(seed).integers(0, longest + 1, 4 * len(values)))
    return [values[a:b] for a, b in pairwise([0, *cuts[cuts < len(values)], len(values)])]


def simulate(out, *, seed, paradigm="calibration", trials=40, model=None, skill=0.8, subject="test"):
    profile = load_profile("simulated").model_copy(update={"skill": skill})
    plan = SessionPlan(
        Cued(paradigm=load_paradigm(paradigm), trials=trials), model, subject, out, seed=seed, publish=False
    )
    result = run_session(profile, plan, speed=math.inf)
    assert result.error is None
    return result


def run_virtually(make_source, out, *, drive=run_headless, paradigm="bci4e", trials=None, introduction=False, **plan):
    """A session on a virtual clock, with any source. Returns its result and its notes."""
    clock, notes = VirtualClock(), []
    stream = Stream(make_source(clock), clock)
    settings = Cued(paradigm=load_paradigm(paradigm), trials=trials, introduction=introduction)
    session = Session(stream, SessionPlan(settings, out=out, seed=3, publish=False, **plan), notes.append)
    return conduct(session, drive, Accelerated(session, clock)), notes


def replayed(path):
    """D(t) of a whole session decoded again, and as it was recorded."""
    recording = read_recording(path)
    model = own_model(recording)
    (source,) = open_inputs([recording], Selection(), model=model, needs_trials=False)
    again = np.concatenate(
        list(play(Pipeline(source.montage, recording.rate, model.start(), classes=model.classes), recording))
    )
    return again, recording.distance


def assert_replays_exactly(path):
    again, recorded = replayed(path)
    assert np.any(again)
    np.testing.assert_array_equal(again, recorded)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


class Person(SimulatedSubject):
    """The simulated person under an amplifier's name, so that bci takes it for a real one."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.format = dataclasses.replace(self.format, name="amplifier")


def record_person(out=None, *, seed, **plan):
    return run_virtually(lambda clock: Person(clock, seed=seed), out, **plan)
