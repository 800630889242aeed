"""Running one session from connection to closed file."""

import contextlib
import gc
import sys
import threading
from collections.abc import Callable, Iterator

from threadpoolctl import threadpool_limits
from wakepy import keep

from bci_app.acquisition import impedance
from bci_app.acquisition.clock import VirtualClock, live_clock
from bci_app.acquisition.devices import open_source
from bci_app.acquisition.profile import Profile
from bci_app.acquisition.stream import Stream
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify, ignore
from bci_app.session.accelerated import Accelerated
from bci_app.session.interrupts import resting_while_suspended, stopping_on_signals
from bci_app.session.live import Session
from bci_app.session.outside.relay import Relay
from bci_app.session.plan import SessionPlan, SessionResult
from bci_app.session.screen_contract import Show, run_headless
from bci_app.session.typed_lines import read_lines
from bci_app.session.warm_up import warm_up

Driver = Callable[[Show], None]
"""Ticks a show until it has finished: `run_headless`, or a window."""


def run_session(
    profile: Profile, plan: SessionPlan, *, drive: Driver = run_headless, speed: float = 1.0, notify: Notify = ignore
) -> SessionResult:
    if speed != 1 and profile.source != "simulated":
        raise UserError("Only the simulated person can be sped up. Leave out --speed.")
    if speed != 1 and plan.settings.marker_source:
        raise UserError("Another program's cues come in real time. Leave out --speed.")
    profile.check_osc_address(plan.outputs.get("osc", ""))
    has_kernels = bool(plan.model and plan.model.parameters)
    warm_up(decodes=not has_kernels and bool(plan.model or plan.settings.can_learn_afresh))
    virtual = VirtualClock() if speed != 1 else None
    clock = virtual or live_clock()
    with contextlib.ExitStack() as parts:
        relay = None
        if plan.model and plan.model.outside:  # It takes seconds to load, and no amplifier should wait meanwhile.
            relay = parts.enter_context(contextlib.closing(Relay(plan.model, notify, is_real_time=virtual is None)))
        cue_channel = plan.markers_from("channel")
        source = open_source(profile, clock=clock, seed=plan.seed, cue_channel=cue_channel, notify=notify)
        stream = parts.enter_context(contextlib.closing(Stream(source, clock)))
        if plan.settings.measures_impedance and virtual is None:
            stream.start()
        session = open_session(stream, plan, notify, relay)
        if virtual is None:
            stream.start()
            return conduct(session, drive)
        return conduct(session, drive, Accelerated(session, virtual, speed))


def open_session(stream: Stream, plan: SessionPlan, notify: Notify, relay: Relay | None = None) -> Session:
    """Return a session that is under way. If the activity asks for impedances, measure them before it records."""
    if not (plan.settings.measures_impedance and stream.source.has_lead_off):
        return Session(stream, plan, notify, relay=relay)
    notify("Measuring each electrode's impedance.")
    stopping = threading.Event()
    with stopping_on_signals(stopping.set):
        session = Session(stream, plan, notify, impedance.measure(stream, stopping.is_set), relay)
    if stopping.is_set():
        session.stop()
    return session


def conduct(session: Session, drive: Driver, stand_in: Show | None = None) -> SessionResult:
    """Drive a session to its end, itself or through `stand_in`, and close its recording come what may."""
    awake = contextlib.nullcontext() if stand_in else staying_awake(session.notify, watched=drive is not run_headless)
    session.is_headless = drive is run_headless
    if session.plan.reads_questions:
        read_lines(sys.stdin, session.send_unless_own)
    with stopping_on_signals(session.stop), resting_while_suspended(session), _prompt_threads(), awake:
        try:
            if stand_in is None:
                session.start_watching()
            drive(stand_in or session)
        except Exception as error:
            session.fail(error)
            if stand_in is None and session.awaits_the_carer():
                session.notify("The communicator has failed. To end its alarm, press Stop, or Ctrl-C in a terminal.")
                run_headless(session)
        finally:
            result = session.close()
    return result


@contextlib.contextmanager
def _prompt_threads() -> Iterator[None]:
    """Make a busy thread yield the GIL within 0.2 ms, not 5, and the collector skip all that start-up made."""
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
