"""A session that another program cues, such as PsychoPy or Unity."""

from bci_app.acquisition.lsl_markers import MarkerInlet
from bci_app.acquisition.stream import Stream
from bci_app.core.codes import Code
from bci_app.core.errors import listing
from bci_app.core.progress import Notify, ignore
from bci_app.cues.labels import canonical, class_of, code_of
from bci_app.protocol.open_machines import OpenMachine
from bci_app.protocol.trial_machine import Step
from bci_app.session.cued import CuedSession
from bci_app.session.plan import SessionPlan, SessionResult

POLL_SECONDS = 0.005
MOST_NOTES = 5


class ExternallyCued(CuedSession):
    machine: OpenMachine

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        self._inlet = MarkerInlet(plan.markers, notify)
        try:
            super().__init__(stream, plan, notify)
        except BaseException:
            self._inlet.worker.stop()
            raise
        codes = plan.codes or (self.model.named_events if self.model else {})
        self._named = {canonical(code): name for name, code in codes.items()}
        self._unknown: set[str] = set()
        notify(f"Waiting for the cues {listing(codes.get(name, name) for name in self._classes)} on {plan.markers}.")

    def _new_machine(self) -> OpenMachine:
        return OpenMachine(self.plan.paradigm, trials=self.plan.trials)

    def tick(self) -> float:
        if self._inlet.worker.error:
            self.fail(self._inlet.worker.error)
        for label, time in self._inlet.take():
            self._recorder.add_foreign_marker(label, time)
            self._announce(self.machine.advance(time) + self._meaning(label, time))
        return min(super().tick(), POLL_SECONDS)

    def _meaning(self, label: str, time: float) -> list[Step]:
        unnamed = tuple(name for name in self._classes if name not in self._named.values())
        if name := self._named.get(canonical(label)) or class_of(label, unnamed):
            return self.machine.cue(name, time)
        if code_of(label) == Code.TRIAL_END:
            return self.machine.end_trial(time)
        if code_of(label) == Code.SESSION_END:
            self.stop()
        elif not self.machine.cued and label not in self._unknown and len(self._unknown) < MOST_NOTES:
            self._unknown.add(label)
            self.notify(f"The marker '{label[:40]}' is no cue. If it should be one, name it: --classes NAME=CODE,…")
        return []

    def _time_of(self, step: Step, painted: float) -> float:
        return step.due

    def close(self) -> SessionResult:
        self._inlet.worker.stop()
        return super().close()
