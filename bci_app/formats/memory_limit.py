"""Refusing a recording that will not fit, before it is read."""

import os
from pathlib import Path

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE

MOST_BYTES = 16_384 * MEGABYTE


def check_fits(path: Path, size: float) -> None:
    """`size` is what reading it will take. The work that follows needs about half as much again."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else 2 * MOST_BYTES
    if size > (limit := min(MOST_BYTES, installed / 2)):
        raise UserError(
            f"{path} would take {size / MEGABYTE:,.0f} MB of memory, past the limit of {limit / MEGABYTE:,.0f} MB on "
            "this computer. Split it, or save it with fewer channels or at a lower rate."
        )
