"""Running one session from connection to closed file."""

import contextlib
import gc
import sys
import threading
from collections.abc import Callable, Iterator

from threadpoolctl import threadpool_limits
from wakepy import keep

from bci_app.acquisition.clock import VirtualClock, live_clock
from bci_app.acquisition.devices import open_source
from bci_app.acquisition.profile import Profile
from bci_app.acquisition.stream import Stream
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify, ignore
from bci_app.session.accelerated import Accelerated
from bci_app.session.choices import ChoiceSession
from bci_app.session.control import ControlSession
from bci_app.session.cued import CuedSession
from bci_app.session.engine import Session
from bci_app.session.external_cues import ExternallyCued
from bci_app.session.interrupts import resting_while_suspended, stopping_on_signals
from bci_app.session.plan import Kind, SessionPlan, SessionResult
from bci_app.session.rest import RestSession
from bci_app.session.screen_contract import Show, run_headless
from bci_app.session.setup_check import SetupCheck
from bci_app.session.warm_up import warm_up

Driver = Callable[[Show], None]
"""Ticks a show until it has finished: `run_headless`, or a window."""

_SESSIONS: dict[Kind, type[Session]] = {
    Kind.CUED: CuedSession,
    Kind.OUTSIDE_CUES: ExternallyCued,
    Kind.CONTROL: ControlSession,
    Kind.CHOICE: ChoiceSession,
    Kind.REST: RestSession,
}


def run_session(
    profile: Profile, plan: SessionPlan, *, drive: Driver = run_headless, speed: float = 1.0, notify: Notify = ignore
) -> SessionResult:
    if speed != 1 and profile.source != "simulated":
        raise UserError("Only the simulated person can be sped up. Leave out --speed.")
    if speed != 1 and plan.markers:
        raise UserError("Another program's cues come in real time. Leave out --speed.")
    profile.check_osc_address(plan.outputs.get("osc", ""))
    has_kernels = bool(plan.model and plan.model.parameters)
    warm_up(decodes=not has_kernels and bool(plan.model or plan.paradigm.feedback))
    virtual = VirtualClock() if speed != 1 else None
    clock = virtual or live_clock()
    with contextlib.closing(
        Stream(open_source(profile, clock=clock, seed=plan.seed, cue_channel=plan.cue_channel, notify=notify), clock)
    ) as stream:
        if plan.kind is Kind.CHECK and virtual is None:  # Impedance is measured before the recording opens.
            stream.start()
        session = open_session(stream, plan, notify)
        if virtual is None:
            stream.start()
            return conduct(session, drive)
        return conduct(session, drive, Accelerated(session, virtual, speed))


def open_session(stream: Stream, plan: SessionPlan, notify: Notify) -> Session:
    if plan.kind is Kind.CHECK:
        stopping = threading.Event()
        with stopping_on_signals(stopping.set):
            return SetupCheck(stream, plan, notify, stopping.is_set)
    return _SESSIONS[plan.kind](stream, plan, notify)


def conduct(session: Session, drive: Driver, stand_in: Show | None = None) -> SessionResult:
    """Drive a session to its end, itself or through `stand_in`, and close its recording come what may."""
    awake = contextlib.nullcontext() if stand_in else staying_awake(session.notify, watched=drive is not run_headless)
    if isinstance(session, ChoiceSession) and session.plan.reads_questions:
        session.questions.read_from(sys.stdin)
    with stopping_on_signals(session.stop), resting_while_suspended(session), _prompt_threads(), awake:
        try:
            if stand_in is None:
                session.start_watching()
            drive(stand_in or session)
        except Exception as error:
            session.fail(error)
        finally:
            result = session.close()
    return result


@contextlib.contextmanager
def _prompt_threads() -> Iterator[None]:
    """A busy thread yields the GIL within 0.2 ms, not 5, and the collector skips all that start-up made."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    gc.freeze()
    try:
        with threadpool_limits(1):
            yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)


@contextlib.contextmanager
def staying_awake(notify: Notify, *, watched: bool) -> Iterator[None]:
    """Keep the computer from sleeping. If the screen is `watched`, keep the display on too, and warn on failure."""
    with (keep.presenting if watched else keep.running)(on_fail="pass") as mode:
        if watched and not mode.active:
            notify("bci cannot keep this computer awake. Turn off its screen saver and sleep for the session.")
        yield
