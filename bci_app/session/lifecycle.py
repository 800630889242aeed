"""Running one session from connection to closed file."""

import contextlib
import gc
import signal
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
from bci_app.session.control import ControlSession
from bci_app.session.engine import Session
from bci_app.session.external_cues import ExternallyCued
from bci_app.session.plan_and_result import Plan, Result
from bci_app.session.screen_contract import Show, run_headless
from bci_app.session.setup_check import SetupCheck

Driver = Callable[[Show], None]
"""Ticks a show until it has finished: `run_headless`, or a window."""

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def run_session(
    profile: Profile, plan: Plan, *, drive: Driver = run_headless, speed: float = 1.0, notify: Notify = ignore
) -> Result:
    if speed != 1 and profile.source != "simulated":
        raise UserError("Only the simulated subject can be sped up. Leave out --speed.")
    if speed != 1 and plan.markers:
        raise UserError("Another program's cues come in real time. Leave out --speed.")
    profile.check_osc_address(plan.outputs.get("osc", ""))
    virtual = VirtualClock() if speed != 1 else None
    clock = virtual or live_clock()
    with contextlib.closing(Stream(open_source(profile, clock=clock, seed=plan.seed, notify=notify), clock)) as stream:
        if plan.check and virtual is None:  # Impedance is measured before the recording opens.
            stream.start()
        session = open_session(stream, plan, notify)
        if virtual is None:
            stream.start()
            return conduct(session, drive)
        return conduct(session, drive, Accelerated(session, virtual, speed))


def open_session(stream: Stream, plan: Plan, notify: Notify) -> Session:
    if plan.check:
        stopping = threading.Event()
        with stopping_on_signals(stopping.set):
            return SetupCheck(stream, plan, notify, stopping.is_set)
    return (ControlSession if plan.control else ExternallyCued if plan.markers else Session)(stream, plan, notify)


def conduct(session: Session, drive: Driver, stand_in: Show | None = None) -> Result:
    """Drive a session to its end, itself or through `stand_in`, and close its recording come what may."""
    awake = contextlib.nullcontext() if stand_in else staying_awake(session.notify, watched=drive is not run_headless)
    with stopping_on_signals(session.stop), _resting_while_suspended(session), _prompt_threads(), awake:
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
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C, a kill and a closed terminal all end the show in good order."""
    numbers = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def _resting_while_suspended(session: Session) -> Iterator[None]:
    """Ctrl-Z stops the process only once the outputs are at rest."""
    if not hasattr(signal, "SIGTSTP") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def suspend(*_: object) -> None:
        with session.suspended():
            signal.raise_signal(signal.SIGSTOP)

    before = signal.signal(signal.SIGTSTP, suspend)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, before)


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
    """The display too, if someone watches it. Without a desktop nothing sleeps, so only they are told of a failure."""
    with (keep.presenting if watched else keep.running)(on_fail="pass") as mode:
        if watched and not mode.active:
            notify("bci cannot keep this computer awake. Turn off its screen saver and sleep for the session.")
        yield
