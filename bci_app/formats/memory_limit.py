"""Refusing a recording that will not fit, before it is read."""

import ctypes
import math
import os
import sys
from pathlib import Path

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE

MOST_BYTES = 16_384 * MEGABYTE


def installed_bytes() -> float:
    """Return the computer's memory; infinite if the system does not say, as some virtual machines do not."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        is_known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value if is_known else math.inf
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def check_fits(path: Path, size: float) -> None:
    """Refuse a file that takes too many bytes to read. The work that follows needs about half as much again."""
    if size > (limit := min(MOST_BYTES, installed_bytes() / 2)):
        raise UserError(
            f"{path} would take {size / MEGABYTE:,.0f} MB of memory, past the limit of {limit / MEGABYTE:,.0f} MB on "
            "this computer. Split it, or save it with fewer channels or at a lower rate."
        )
