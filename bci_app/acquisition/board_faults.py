"""Why BrainFlow would not connect, in words. Its exit codes mean different things for different drivers."""

import ctypes.util
import os
import platform
import sys

from bci_app.acquisition.profile import Profile

_CAUSES = {
    "UNABLE_TO_OPEN_PORT_ERROR": "its port cannot be opened; another program may hold it",
    "INVALID_ARGUMENTS_ERROR": "a setting is missing or wrong (see --port, --address and --serial-number)",
    "BOARD_NOT_READY_ERROR": "it does not answer",
    "SYNC_TIMEOUT_ERROR": "it does not answer",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow has no driver for it on this operating system",
    "SET_PORT_ERROR": "that port is not a serial port (`bci devices` lists the ports)",
    "GENERAL_ERROR": "it was not found, or another program holds it",
}
_BLUETOOTH_BOARDS = ("GANGLION_NATIVE", "MUSE", "BRAINALIVE", "AAVAA")


def cause(profile: Profile, board: str, code: str) -> str:
    port = profile.connection.port
    if port and os.name == "posix":
        if not os.path.lexists(port):
            return f"there is no port {port} (`bci devices` lists the ports)"
        if not os.access(port, os.R_OK | os.W_OK):
            return (
                f"you have no permission to use {port}. Run `sudo usermod -aG dialout $USER` (the group is uucp "
                "on Arch), and log in again"
            )
    if board.startswith(_BLUETOOTH_BOARDS) and "BLED" not in board:
        if code == "UNABLE_TO_OPEN_PORT_ERROR":
            return "this computer has no Bluetooth adapter that is switched on. Turn Bluetooth on, or plug one in"
        if code == "GENERAL_ERROR" and _lacks("dbus-1"):
            return "Bluetooth needs the library libdbus-1. On Debian or Ubuntu, run `sudo apt-get install libdbus-1-3`"
    if board == "UNICORN_BOARD" and code == "GENERAL_ERROR":
        if platform.machine().lower() in ("aarch64", "arm64"):
            return "BrainFlow has no Unicorn library for 64-bit ARM. Stream over LSL from another computer"
        if _lacks("bluetooth"):
            return "its library needs libbluetooth. On Debian or Ubuntu, run `sudo apt-get install libbluetooth3`"
        return "g.tec's library did not load (install Unicorn Suite), or no Unicorn has that serial number"
    return _CAUSES.get(code, "BrainFlow refused")


def _lacks(library: str) -> bool:
    return sys.platform == "linux" and not ctypes.util.find_library(library)
