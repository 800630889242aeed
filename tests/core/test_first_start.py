"""The first start, and commands that can be pasted."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from bci_app.core.shell import windows_line

KERNEL = """
import numpy as np
from bci_app.signals.geometry import product
product(np.eye(2), np.eye(2))
"""
# Prints the kernels that were first used, and so compiled or loaded, while a session was under way.
LATE_KERNELS = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from bci_app.cli import main
from bci_app.session import lifecycle

def in_use():
    kernels = [own for own in gc.get_objects() if isinstance(own, Dispatcher)]
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

def conduct(*arguments, conduct=lifecycle.conduct):
    before, result = in_use(), conduct(*arguments)
    print("late kernels:", sorted(name for name, _ in in_use() - before), "of", len(before), file=sys.__stdout__)
    return result

lifecycle.conduct = conduct
main(sys.argv[1:])
"""


@pytest.mark.parametrize(
    "command",
    ["run --trials 3 --no-report", "control trained.json --seconds 15", "ask trained.json --checks 0 --question Cold?"],
)
def test_no_kernel_is_first_used_during_a_session(spawn, model_file, command):
    options = ("--device", "simulated", "--headless", "--speed", "max")
    out, errors = spawn("-c", LATE_KERNELS, *command.split(), *options).communicate()
    assert re.search(r"late kernels: \[\] of \d\d", out), out + errors


def test_compiling_is_announced_once_and_kept(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run([sys.executable, "-c", KERNEL], env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert (first.stderr.count("Compiling"), second.stderr.count("Compiling")) == (1, 0)


def test_the_decoder_is_compiled_before_the_device_is_opened(bci, monkeypatch):
    from bci_app.session import lifecycle

    order, open_source = [], lifecycle.open_source
    monkeypatch.setattr(lifecycle, "warm_up", lambda decodes: order.append(decodes))
    monkeypatch.setattr(lifecycle, "open_source", lambda *a, **k: order.append("open") or open_source(*a, **k))
    bci("run", "--device", "simulated", "--headless", "--speed", "max", "--trials", 2, "--no-report")
    assert order == [True, "open"]


def test_liblsl_is_quiet_and_still_obeys_the_users_settings():
    settings = (
        Path(os.environ["LSLAPICFG"]).read_text().partition("[log]")[0].replace("[ports]", "[ports]\nBasePort = 17772")
    )
    Path("own.cfg").write_text(settings)
    code = "from bci_app.acquisition.clock import liblsl; lsl = liblsl(); info = lsl.StreamInfo(source_id=str(1)); "
    code += "outlet = lsl.StreamOutlet(info); print(outlet.get_info().as_xml())"
    result = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, "LSLAPICFG": "own.cfg"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "<v4data_port>177" in result.stdout
    assert "INFO" not in result.stderr


def test_a_windows_command_survives_any_shell():
    line = windows_line([r"C:\Program Files\py\python.exe", r"D:\my data\a.edf", "--classes", "left,right", "a&b"])
    assert line == 'C:/"Program Files"/py/python.exe "D:/my data/a.edf" --classes "left,right" "a&b"'
    assert shlex.split(line)[:2] == ["C:/Program Files/py/python.exe", "D:/my data/a.edf"]


def test_opening_a_session_does_not_import_mne(spawn, calibration):
    code = (
        "import sys; from bci_app.training.opening import open_inputs, Selection; "
        "open_inputs([sys.argv[1]], Selection()); print('mne' in sys.modules)"
    )
    assert spawn("-c", code, calibration).communicate()[0].strip() == "False"
