"""Whole sessions of questions and spelling with real EEG, on a virtual clock, in which trouble begins midway."""

import math
import random

import numpy as np
from scipy import signal

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.source import Chunk, SignalFormat, Source
from bci_app.acquisition.stream import Stream
from bci_app.activities.inputs import Line
from bci_app.core.classes import class_indices
from bci_app.core.codes import Code
from bci_app.session.accelerated import Accelerated
from bci_app.session.live import Session
from bci_app.session.plan import SessionPlan

FADE_SECONDS = 0.1


class RecordedPerson(Source):
    """Plays one of a person's real trials when they imagine, and their real pauses in between."""

    can_imagine = True

    def __init__(self, clock, recordings, seed=0):
        first, self._clock, self._random = recordings[0], clock, random.Random(seed)
        self.format = SignalFormat("recorded", first.rate, first.channels)
        high_pass = signal.butter(2, 1, "highpass", fs=first.rate, output="sos")
        self._clean = np.concatenate([signal.sosfiltfilt(high_pass, own.signal, axis=0) for own in recordings])
        self._trials, self._pauses, offset = {name: [] for name in first.classes}, [], 0
        for own in recordings:
            for trial, following in zip(own.trials, own.trials[1:], strict=False):
                self._trials[own.classes[class_indices(trial.label)]].append(
                    (offset + trial.cue, offset + following.cue)
                )
                self._pauses.append((offset + trial.end, offset + following.cue))
            offset += len(own.signal)
        self._signal, self._sent, self._position = self._clean, int(clock() * first.rate), 0
        self.is_silent = self.is_resting = self.is_spelling = False
        self._play(self._pauses)

    def set_fault(self, fault):
        """None mends it."""
        self._signal = fault(self._clean, self.format.channels, self.format.rate) if fault else self._clean

    def _play(self, stretches):
        self._fading_from, self._fading = self._position, round(FADE_SECONDS * self.format.rate)
        self._position, self._end = self._random.choice(stretches)

    def imagine(self, name, time):
        """Only a speller is told what it wants. A question's sides are read off the screen."""
        if self.is_spelling:
            self.act(name)

    def act(self, name):
        if not self.is_resting:
            self._play(self._trials[name])

    def observe(self, code, time):
        if code == Code.TRIAL_END:
            self._play(self._pauses)

    def read(self, timeout):
        rate, rows = self.format.rate, []
        stamps = np.arange(self._sent, int(self._clock() * rate) + 1) / rate
        for _ in stamps:
            if self._position == self._end:
                self._play(self._pauses)
            turn = math.pi / 2 * self._fading / (FADE_SECONDS * rate)
            rows.append(
                math.cos(turn) * self._signal[self._position] + math.sin(turn) * self._signal[self._fading_from]
            )
            self._position, self._fading_from = self._position + 1, self._fading_from + (self._fading > 0)
            self._fading = max(self._fading - 1, 0)
        self._sent += len(stamps)
        return Chunk(np.array(rows), stamps, 0) if rows and not self.is_silent else None


class Sitting:
    """The person answers from what the screen shows. `heard` is all that the voice has said."""

    def __init__(self, model, recordings, settings, **plan):
        self.clock, self.notes, self.heard, self.sent = VirtualClock(), [], [], []
        self.person = RecordedPerson(self.clock, recordings)
        self.person.is_spelling = settings.name == "spell"
        stream = Stream(self.person, self.clock)
        self.session = Session(stream, SessionPlan(settings, model, publish=False, **plan), self.notes.append)
        self.session.engine.performer.voice.say = self.heard.append
        self.session._outputs.change = lambda text: text and self.sent.append(text)
        self.conversation, self.frames = self.session.engine.activity.conversation, []
        self._show, self._means = Accelerated(self.session, self.clock), None
        self._movements = model.classes

    def until(self, condition, most_seconds=900):
        deadline = self.clock() + most_seconds
        while not condition():
            assert self.clock() < deadline, self.notes
            self._show.step(0.25)
            frame, last = self.session.frame(), self.frames[-1] if self.frames else None
            frame = frame._replace(bar=None)
            if frame != last:
                self.frames.append(frame)
                if frame.cross and not last.cross and (self.conversation.test or not self.person.is_spelling):
                    self._follow(frame.choice)

    def _follow(self, choice):
        meant = choice.heading.removeprefix("Please answer ") if "Please answer" in choice.heading else self._means
        left, right = choice.sides
        is_left = meant in left.split(", ") or (left.startswith("anything but") and meant != right)
        self.person.act(self._movements[not is_left])

    def wait(self, seconds):
        end = self.clock() + seconds
        self.until(lambda: self.clock() >= end, seconds + 1)

    def pass_the_checks(self):
        self.until(lambda: not self.conversation.checks.is_opening)
        assert self.conversation.checks.trusted

    def answer(self, meant, question="Well?"):
        count, self._means = len(self.conversation.answers), meant
        self.session.send(Line(question))
        self.until(lambda: len(self.conversation.answers) > count)
        self.wait(0.5)
        return self.conversation.answers[-1].answer

    def close(self):
        result = self.session.close()
        assert result.error is None
        return result
