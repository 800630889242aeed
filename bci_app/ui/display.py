"""Whether a window can open. Qt aborts the process if it cannot, so this looks first, without starting Qt.

It imports only the standard library, so that bootstrap.py can ask too.
"""

import ctypes
import importlib.util
import os
import re
import shutil
import sys
from pathlib import Path

_INSTALL = {
    "apt-get": "sudo apt-get install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxcb-xkb1",
    "dnf": "sudo dnf install mesa-libEGL mesa-libGL glib2 dbus-libs fontconfig libxkbcommon-x11 xcb-util-cursor "
    "xcb-util-wm xcb-util-image xcb-util-keysyms xcb-util-renderutil",
    "pacman": "sudo pacman -S libglvnd glib2 dbus fontconfig libxkbcommon-x11 xcb-util-cursor xcb-util-wm "
    "xcb-util-image xcb-util-keysyms xcb-util-renderutil",
}


def has_display() -> bool:
    if sys.platform != "linux" or _platform() not in ("xcb", "wayland"):
        return True
    if _platform() == "wayland":
        return Path(os.environ.get("XDG_RUNTIME_DIR", ""), os.environ.get("WAYLAND_DISPLAY", "wayland-0")).exists()
    return bool(os.environ.get("DISPLAY")) and _x_server_answers()


def missing_library() -> str | None:
    """Return a message that names a system library which Qt needs and lacks, and how to install it."""
    spec = importlib.util.find_spec("PySide6")
    if spec is None or spec.origin is None:
        return "Qt is not installed. Install it with `pip install PySide6-Essentials`."
    if sys.platform != "linux":
        return None
    qt = Path(spec.origin).parent / "Qt"
    for library in (qt / "lib/libQt6Widgets.so.6", qt / f"plugins/platforms/libq{_platform()}.so"):
        try:
            if library.exists():
                ctypes.CDLL(str(library))
        except OSError as error:
            name = re.split(r"[:\s]", str(error))[0]
            command = next((text for tool, text in _INSTALL.items() if shutil.which(tool)), _INSTALL["apt-get"])
            return f"Qt needs the system library {name}, which is missing. Install it with: {command}"
    return None


def _platform() -> str:
    chosen = re.split("[;:]", os.environ.get("QT_QPA_PLATFORM", ""))[0]
    return chosen or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")


def _x_server_answers() -> bool:
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # `missing_library` has the better message.
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # The connection stays open: a bare X server resets when its last client leaves.
    return not xcb.xcb_connection_has_error(connection)
