"""Calibration, training and feedback with the simulated person."""

import math
from pathlib import Path

from bci_app.acquisition.profile import load_profile
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.activities.spell.settings import Spelling
from bci_app.core.files import unused_path
from bci_app.core.progress import Notify, ignore
from bci_app.session.lifecycle import Driver, run_session
from bci_app.session.plan import SessionPlan, SessionResult, new_seed
from bci_app.subjects.folder import Subject
from bci_app.training.control_models import with_control
from bci_app.training.fitting import train
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection

SUBJECT = "demo"
CALIBRATION_TRIALS = 40


def run_demo(
    *,
    drive: Driver,
    speed: float,
    skill: float,
    trials: int,
    decoder: str,
    seed: int | None = None,
    folder: Path | None = None,
    text: str | None = None,
    notify: Notify = ignore,
) -> SessionResult:
    """Calibrate, train, and run trials with feedback. With `text`, the person spells that in place of those."""
    seed = new_seed() if seed is None else seed
    profile = load_profile("simulated").model_copy(update={"skill": skill})

    def place(name: str) -> Path | None:
        return unused_path(folder / name) if folder else None

    notify(f"Calibrating: {CALIBRATION_TRIALS} trials of a simulated person, at full speed.")
    settings = Cued(paradigm=load_paradigm("calibration"), trials=CALIBRATION_TRIALS)
    plan = SessionPlan(settings, None, SUBJECT, place("calibration.xdf"), seed=2 * seed, publish=False)
    calibration = run_session(profile, plan, speed=math.inf)
    if calibration.error:
        raise calibration.error
    if calibration.summary["trials"] < CALIBRATION_TRIALS:
        raise KeyboardInterrupt
    notify(f"Training {decoder}.")
    inputs = open_inputs([calibration.recording], Selection())
    model = with_control(train(inputs, decoder, repeats=1).model, inputs)
    Subject(SUBJECT).library().save(model, place("model.json") or Subject(SUBJECT).new_model(decoder))
    if text:
        notify(f"Now the simulated person spells: {text}")
        spelling = Spelling(checks=0, simulated_text=text)
        plan = SessionPlan(spelling, model, SUBJECT, place("spelling.xdf"), seed=2 * seed + 1)
        return run_session(profile, plan, drive=drive, speed=speed, notify=notify)
    notify(f"Cross-validated accuracy is {model.training['accuracy'] * 100:.0f} %. Now {trials} trials with feedback.")
    paradigm = load_paradigm("bci4e").model_copy(update={"lead_in": 0.5})
    plan = SessionPlan(Cued(paradigm=paradigm, trials=trials), model, SUBJECT, place("feedback.xdf"), seed=2 * seed + 1)
    return run_session(profile, plan, drive=drive, speed=speed, notify=notify)
