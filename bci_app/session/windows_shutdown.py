"""Stops a session before Windows ends its process: when the console closes, and at a log-off or shutdown.

Once user32.dll is loaded, as it is by Qt, Windows tells only a process's windows of the last two. So bci opens a hidden
one. It has a thread of its own, which can keep Windows waiting while the main thread closes the recording.
"""

import contextlib
import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from ctypes import wintypes

assert sys.platform == "win32"

_SECONDS_THAT_WINDOWS_ALLOWS = 5.0
_CTRL_CLOSE_EVENT = 2
"""Windows numbers a closed console 2. Ctrl-C and Ctrl-Break are 0 and 1."""
# From winuser.h.
_WM_DESTROY, _WM_CLOSE, _WM_ENDSESSION, _WM_APP, _GWLP_WNDPROC = 0x0002, 0x0010, 0x0016, 0x8000, -4
_AMONG_THE_FIRST = 0x300
"""Windows ends processes from the highest level down. They start at 0x280."""

_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_Procedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)
_user32, _kernel32 = ctypes.WinDLL("user32"), ctypes.WinDLL("kernel32")
_user32.CreateWindowExW.restype = wintypes.HWND
_user32.SetWindowLongPtrW.argtypes = (wintypes.HWND, ctypes.c_int, _Procedure)
_user32.DestroyWindow.argtypes = (wintypes.HWND,)
_user32.PostMessageW.argtypes = _user32.DefWindowProcW.argtypes = _MESSAGE
_user32.DefWindowProcW.restype = wintypes.LPARAM


@contextlib.contextmanager
def stopping_before_the_process_ends(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` when Windows is about to end the process, and keep it waiting until this block is left."""
    ended = threading.Event()

    def finish() -> None:
        stop()
        ended.wait(_SECONDS_THAT_WINDOWS_ALLOWS)

    with _when_the_console_closes(finish), _at_shutdown(finish), _ending_first():
        try:
            yield
        finally:
            ended.set()


@contextlib.contextmanager
def _when_the_console_closes(finish: Callable[[], None]) -> Iterator[None]:
    @ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
    def handler(event: int) -> bool:
        if event < _CTRL_CLOSE_EVENT:
            return False
        finish()
        return True

    _kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        _kernel32.SetConsoleCtrlHandler(handler, False)


@contextlib.contextmanager
def _at_shutdown(finish: Callable[[], None]) -> Iterator[None]:
    opened: Future[int | None] = Future()
    threading.Thread(target=_serve_a_window, args=(finish, opened), name="shutdown", daemon=True).start()
    window = opened.result()
    try:
        yield
    finally:
        if window:
            _user32.PostMessageW(window, _WM_APP, 0, 0)


@contextlib.contextmanager
def _ending_first() -> Iterator[None]:
    """Have Windows turn to this process before those that it needs, such as its terminal and its launcher."""
    level, flags = wintypes.DWORD(), wintypes.DWORD()
    _kernel32.GetProcessShutdownParameters(ctypes.byref(level), ctypes.byref(flags))
    _kernel32.SetProcessShutdownParameters(max(level.value, _AMONG_THE_FIRST), flags)
    try:
        yield
    finally:
        _kernel32.SetProcessShutdownParameters(level, flags)


def _serve_a_window(finish: Callable[[], None], opened: Future[int | None]) -> None:
    """Open the window, and answer its messages until it gets WM_APP. Without a desktop, there is none."""

    @_Procedure
    def procedure(window: int, message: int, wparam: int, lparam: int) -> int:
        # `wparam` is false if another program has called the shutdown off. `taskkill` sends WM_CLOSE.
        if (message == _WM_ENDSESSION and wparam) or message == _WM_CLOSE:
            finish()
        elif message == _WM_APP:
            _user32.DestroyWindow(window)
        elif message == _WM_DESTROY:
            _user32.PostQuitMessage(0)
        else:
            return _user32.DefWindowProcW(window, message, wparam, lparam)
        return 0

    # A top-level window, since one that is only for messages is not told.
    window = _user32.CreateWindowExW(0, "STATIC", "bci session", 0, 0, 0, 0, 0, None, None, None, None)
    if window:
        _user32.SetWindowLongPtrW(window, _GWLP_WNDPROC, procedure)
    opened.set_result(window)
    waiting = wintypes.MSG()
    while window and _user32.GetMessageW(ctypes.byref(waiting), None, 0, 0) > 0:
        _user32.DispatchMessageW(ctypes.byref(waiting))
