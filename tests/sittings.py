"""Whole sessions of questions and spelling with real EEG, on a virtual clock, in which trouble begins midway."""

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.stream import Stream
from bci_app.activities.inputs import Line
from bci_app.session.accelerated import Accelerated
from bci_app.session.live import Session
from bci_app.session.plan import SessionPlan
from benchmarks.recorded_person import RecordedPerson


class Sitting:
    """The person answers from what the screen shows. `heard` is all that the voice has said."""

    def __init__(self, model, recordings, settings, **plan):
        self.clock, self.notes, self.heard, self.sent = VirtualClock(), [], [], []
        self.person = RecordedPerson(self.clock, recordings)
        self.person.is_spelling = settings.name in ("spell", "talk")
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
