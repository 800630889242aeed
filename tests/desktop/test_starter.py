import json
import os
import subprocess
import sys

import pytest

from bci_app.desktop import entry, linux, shortcuts, starter
from tests.desktops import use_a_desktop


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Runs a shortcut's starter on a bci that is only the given code, and returns what its window says."""
    use_a_desktop(monkeypatch, tmp_path)
    folder, told = shortcuts.make(None)[0].folder, []
    monkeypatch.setattr(starter, "tell", lambda message, _: told.append(message))
    (tmp_path / "bci_app").mkdir()
    (tmp_path / "bci_app/__init__.py").touch()

    def run(code="", **changes):
        (tmp_path / "bci_app/__main__.py").write_text(code, "utf-8")
        settings = json.loads((folder / "start.json").read_text())
        settings["environment"]["PYTHONPATH"] = str(tmp_path)
        (folder / "start.json").write_text(json.dumps(settings | changes))
        assert starter.main(folder) == len(told)
        return "".join(told)

    return run


def test_a_console_that_is_closed_gets_no_window_and_old_logs_go(start):
    logs = shortcuts.places().logs
    logs.mkdir()
    for number in range(starter.KEPT_LOGS):
        (logs / f"start-1999-{number:02}.log").touch()
    assert start("print('Zoë')") == ""
    kept = sorted(logs.iterdir())
    assert (len(kept), kept[0].name) == (starter.KEPT_LOGS, "start-1999-01.log")
    assert "Zoë" in kept[-1].read_text("utf-8")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("import PySide7", ["missing or damaged", "No module named 'PySide7'", "To mend it"]),
        ("1 / 0", ["has met an error", "ZeroDivisionError"]),
        ("import os; os._exit(139)", ["has crashed", "139"]),
        ("print('noise\\nError: Qt needs libé.'); raise SystemExit(2)", ["it.\n\nQt needs libé.\n"]),
        ("print('no Qt platform plugin could be initialized'); raise SystemExit(3)", ["cannot use this screen"]),
    ],
)
def test_a_failure_is_put_into_words_and_logged(start, code, words):
    message, (log,) = start(code), shortcuts.places().logs.iterdir()
    assert [word for word in ("nobody can call", str(log), *words) if word not in message] == []
    assert words[0] in log.read_text("utf-8")


def test_an_environment_that_is_gone_is_named(start, tmp_path):
    assert f"moved or deleted: {tmp_path / 'python'} is gone" in start(python=str(tmp_path / "python"))


def test_a_data_folder_that_is_gone_is_not_made_anew(start, home):
    home.rmdir()
    assert f"The data folder {home} is gone" in start()


def test_damaged_settings_are_named(start):
    assert "are damaged" in start(environment=None)


def test_it_starts_even_if_the_folder_of_logs_cannot_be_made(start, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert start(logs=str(tmp_path / "bci_app/__init__.py/logs")) == ""


@pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell")
@pytest.mark.parametrize("python_is_gone", [False, True])
def test_the_window_needs_nothing_of_the_environment(tmp_path, monkeypatch, python_is_gone):
    use_a_desktop(monkeypatch, tmp_path, linux)
    base = tmp_path / "no python" if python_is_gone else entry.base_python()
    with monkeypatch.context() as patch:
        patch.setattr(entry, "base_python", lambda: base)
        patch.setattr(sys, "executable", str(tmp_path / "moved $HOME/python"))
        script = shortcuts.make(None)[0].folder / "start.sh"
    for name, code in (("zenity", "exit 127"), ("kdialog", 'printf "%s\\n" "$@"')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{code}\n")
        (tmp_path / name).chmod(0o755)
    shown = subprocess.run(["/bin/sh", script], env={"PATH": str(tmp_path)}, capture_output=True, text=True).stdout
    assert shown.startswith("--title\nbci is not running\n--error\n")
    assert ("no python, is gone" if python_is_gone else "moved $HOME/python is gone") in " ".join(shown.split())
