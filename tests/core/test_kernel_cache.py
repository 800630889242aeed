"""A kernel from the disk's cache computes what its sources now say, whichever file they are in."""

import importlib
import sys
from pathlib import Path

import pytest

SHARED = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from bci_app.core.compiled import compiled

GAIN, OFFSET, DEEP, UNUSED = 2.0, 10.0, 100.0, 0.0
TABLE = np.zeros(2000)
TABLE[1000] = 1000.0

class Mode(IntEnum):
    FAST = 7

class Pair(NamedTuple):
    first: float
    second: float

@compiled
def deep():
    return DEEP

@compiled
def callee(x, extra=0.25):
    return deep() + x + 0.5 + extra
"""
KERNEL = """
import shared_parts
from shared_parts import GAIN, TABLE, Mode, callee
from bci_app.core.compiled import compiled

@compiled
def kernel(pair):
    return GAIN * callee(pair.first) + shared_parts.OFFSET + TABLE[1000] + Mode.FAST.value
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports the kernel afresh, as a new process would. Gives its result, and whether it came from the cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("own_kernel.py").write_text(KERNEL)

    def run(shared):
        Path("shared_parts.py").write_text(shared)
        importlib.invalidate_caches()
        try:
            kernel = importlib.import_module("own_kernel").kernel
            return kernel(sys.modules["shared_parts"].Pair(first=1.0, second=5.0)), bool(kernel.stats.cache_hits)
        finally:
            del sys.modules["own_kernel"], sys.modules["shared_parts"]

    return run


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("= 2.0,", "= 3.0,", 101.75),
        ("10.0,", "11.0,", 1),
        ("100.0,", "101.0,", 2),
        ("x + 0.5", "x + 1.5", 2),
        ("x + 0.5", "x - 0.5", -2),
        ("extra=0.25", "extra=1.25", 2),
        ("= 1000.0", "= 1001.0", 1),
        ("FAST = 7", "FAST = 8", 1),
        ("first: float\n    second", "second: float\n    first", 0),
    ],
)
def test_a_change_in_another_file_takes_effect(start, old, new, change):
    before, _ = start(SHARED)
    assert start(SHARED.replace(old, new)) == (before + change, False)


def test_a_change_that_the_kernel_does_not_use_compiles_nothing(start):
    before, _ = start(SHARED)
    assert start("# A remark.\n" + SHARED.replace("100.0, 0.0", "100.0, 1.0")) == (before, True)
