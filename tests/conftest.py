import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from uuid import uuid4

import pytest
from hypothesis import settings

from tests.helpers import QUICK_PARADIGM, simulate

# liblsl reads this on first use, here and in every child process. The id hides other workers' streams.
_LSL_FOLDER = TemporaryDirectory()
_LSL_SETTINGS = Path(_LSL_FOLDER.name, "lsl.cfg")
_LOOPBACK = Path(__file__).with_name("lsl_loopback.cfg").read_text()
_LSL_SETTINGS.write_text(_LOOPBACK.replace("[lab]", f"[lab]\nSessionID = {uuid4().hex}"))
os.environ["LSLAPICFG"] = str(_LSL_SETTINGS)
os.environ["WAKEPY_FAKE_SUCCESS"] = "yes"
os.environ["QT_QPA_PLATFORM"] = "offscreen"
_STARTUP = str(Path(__file__).with_name("startup"))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), _STARTUP]))
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_unconfigure():
    _LSL_FOLDER.cleanup()


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("BCI_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bci_app.outputs.speech.speech_command", lambda _: None)
    return tmp_path / "home"


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("BCI_DATA_DIR", "unset"))
    if not folder.is_dir():
        pytest.skip("needs real recordings: point BCI_DATA_DIR at the data that docs/figures.md describes")
    return folder


@pytest.fixture(scope="session")
def calibration(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("sessions") / "calibration.xdf", seed=1).recording


@pytest.fixture(scope="session")
def later_session(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("sessions") / "later.xdf", seed=2).recording


@pytest.fixture(scope="session")
def model(calibration):
    from bci_app import train

    return train(calibration)


@pytest.fixture
def model_file(model, tmp_path):
    model.save(tmp_path / "trained.json")
    return tmp_path / "trained.json"


@pytest.fixture
def quick_paradigm(tmp_path):
    (tmp_path / "quick.toml").write_text(QUICK_PARADIGM)
    return tmp_path / "quick.toml"


@pytest.fixture
def bci(capsys):
    """Runs the command line in this process."""
    from bci_app.cli import main

    def run(*arguments, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert ending.value.code == status, err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in arguments and out else None)

    return run


@pytest.fixture
def one_process(monkeypatch):
    """Runs a study's jobs in this process, where they start at once and can be watched."""

    def run(_, function, jobs):
        return ((name, function(*job)) for name, job in jobs.items())

    monkeypatch.setattr("bci_app.reports.study_workers.Cores.run", run)


@pytest.fixture
def spawn():
    """Starts Python processes, and kills what is left of them afterwards."""
    with ExitStack() as stack:

        def start(*arguments, **options):
            command = [sys.executable, *map(str, arguments)]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = stack.enter_context(subprocess.Popen(command, **pipes, **options))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def amplifier(spawn):
    """Starts an LSL outlet in another process; see amplifier.py for the options."""

    def start(**options):
        options.setdefault("name", f"test-{uuid4().hex[:8]}")
        process = spawn(Path(__file__).with_name("amplifier.py"), json.dumps(options))
        assert process.stdout.readline() == "ready\n"
        return SimpleNamespace(process=process, name=options["name"], device=f"lsl:{options['name']}")

    return start


@pytest.fixture
def lab(tmp_path):
    """A lab's file of decoders, as lab.py in the current folder."""
    return Path(shutil.copy(Path(__file__).with_name("lab.py"), tmp_path))


@pytest.fixture(scope="session")
def _outside_model(calibration, tmp_path_factory):
    from bci_app import train

    file = shutil.copy(Path(__file__).with_name("lab.py"), tmp_path_factory.mktemp("lab"))
    return train(calibration, f"{file}:make").without_folders()


@pytest.fixture
def outside_model_file(_outside_model, lab):
    """The model of lab.py:make, beside a copy of lab.py that has not been imported."""
    _outside_model.save(lab.with_name("outside.json"))
    return lab.with_name("outside.json")


@pytest.fixture
def x_server():
    """Starts an X server that has no screen, and gives the environment of its clients."""
    if sys.platform != "linux" or not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "800x600x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        environment = {**os.environ, "DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
        yield {name: value for name, value in environment.items() if not name.startswith(("WAYLAND_", "PYNPUT_"))}
        server.terminate()
