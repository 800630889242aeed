"""The first start, and commands that can be pasted."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from bci_app.core.shell import windows_line

KERNEL = """
import numpy as np
from bci_app.signals.geometry import product
product(np.eye(2), np.eye(2))
"""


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
