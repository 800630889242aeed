import json
import os
import plistlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from bci_app.desktop import linux, macos, shortcuts
from bci_app.subjects.folder import Subject
from bci_app.subjects.keeping import erase, rename
from tests.desktops import use_a_desktop
from tests.helpers import wait_until

NAME = "-Zoë \"$(touch x)\" %u `y` \\ <b>&/..\nExec=z 'q'"
POSIX = pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell")
ODD_FOLDER = "Zoë 5 & co" if os.name == "nt" else "Zoë %u $HOME \"a\" 'b' `c` \\d"
NOTING_BCI = """
import json, os, pathlib, sys
home = pathlib.Path(os.environ["BCI_HOME"])
(home / "draft").write_text(json.dumps([sys.argv[1:], os.environ["LSLAPICFG"], sys.stdout is not None]))
(home / "draft").rename(home / "started.json")
"""


@pytest.fixture(params=["this system", pytest.param("macOS", marks=POSIX)])
def places(request, tmp_path, monkeypatch):
    return use_a_desktop(monkeypatch, tmp_path / ODD_FOLDER, macos if request.param == "macOS" else None)


def shown(places):
    return sorted([*places.menu.glob("*"), *places.desktop.glob("*")])


def add(name):
    Subject(name).create()
    return Subject(name)


def double_click(path):
    """Open the file as its system does, with none of this test's settings."""
    if path.suffix == ".lnk":
        os.startfile(path)
    elif path.suffix == ".app":
        subprocess.run([path / "Contents/MacOS/bci"], check=True)
    elif shutil.which("gio"):
        subprocess.run(["gio", "launch", path], check=True)
    else:
        pytest.skip("needs gio")


def test_a_shortcut_starts_bci_with_the_persons_name_and_the_settings_of_its_making(
    places, home, tmp_path, monkeypatch
):
    (tmp_path / "noting/bci_app").mkdir(parents=True)
    (tmp_path / "noting/bci_app/__init__.py").touch()
    (tmp_path / "noting/bci_app/__main__.py").write_text(NOTING_BCI)
    monkeypatch.setattr("bci_app.desktop.start_settings._checkout", lambda: None)
    add(NAME)
    for name, relative in (("PYTHONPATH", "noting"), ("BCI_HOME", "home"), ("LSLAPICFG", "lsl.cfg")):
        monkeypatch.setenv(name, relative)
    _, (in_the_menu, on_the_desktop) = shortcuts.make(NAME)
    assert (in_the_menu.parent, on_the_desktop.parent) == (places.menu, places.desktop)
    for name in ("PYTHONPATH", "BCI_HOME", "LSLAPICFG"):
        monkeypatch.delenv(name)
    double_click(on_the_desktop)
    wait_until((home / "started.json").exists, 60)
    started = json.loads((home / "started.json").read_text())
    assert started == [["console", f"--talk={NAME}"], str(tmp_path / "lsl.cfg"), True]


def test_removing_takes_only_what_bci_made_even_if_that_was_renamed(places, bci):
    add("S01")
    made = bci("shortcut", "--json").json["made"][0]
    strangers = list(map(Path, made["files"]))
    bci("shortcut", "--remove")
    for path in strangers:
        path.write_text("[Desktop Entry]\nName=bci\n")
    bci("shortcut")
    own = bci("shortcut", "--subject", "S01", "--json").json["made"][0]
    assert (own["title"], len(shown(places))) == ("bci Talk (S01)", 6)
    icon = Path(own["files"][1])
    icon.rename(icon.with_stem("Call"))
    assert len(bci("shortcut", "--remove", "--subject", "S01", "--json").json["removed"][0]["files"]) == 2
    assert len(shown(places)) == 4
    assert bci("shortcut", "--remove").out == "Removed bci.\n"
    assert (shown(places), list(places.store.iterdir())) == (sorted(strangers), [])
    assert {path.read_text() for path in strangers} == {"[Desktop Entry]\nName=bci\n"}
    assert "no such shortcut" in bci("shortcut", "--remove").out


def test_a_shortcut_follows_a_renamed_person_and_can_be_removed_after_them(places, bci):
    subject = add("S01")
    bci("shortcut", "--subject", "S01")
    bci("shortcut", "--subject", "S01")
    subject = rename(subject, "Ann")
    bci("shortcut", "--subject", "Ann")
    assert ([entry.title for entry in shortcuts.entries()], len(shown(places))) == (["bci Talk (Ann)"], 2)
    erase(subject)
    bci("shortcut", "--remove", "--subject", "Ann")
    assert shown(places) == []


def test_each_data_folder_has_its_own_shortcuts(places, monkeypatch, tmp_path):
    shortcuts.make(None)
    monkeypatch.setenv("BCI_HOME", str(tmp_path / "other"))
    shortcuts.make(None)
    assert len(shown(places)) == 4


def test_a_shortcut_whose_settings_are_damaged_can_still_be_removed(places, bci):
    add("S01")
    entry, _ = shortcuts.make("S01")
    (entry.folder / "start.json").write_text("[")
    bci("shortcut", "--remove")
    assert shown(places) == []


def test_a_refusal_leaves_nothing_behind(places, bci):
    assert "Nobody here is called 'S02'" in bci("shortcut", "--subject", "S02", status=2).err
    assert "needs 1 to" in bci("shortcut", "--subject", "", "--remove", status=2).err
    places.menu.write_text("a file in the place of the folder")
    assert "The shortcut was not made" in bci("shortcut", status=2).err
    assert (shortcuts.entries(), list(places.desktop.iterdir())) == ([], [])


def test_no_secret_and_no_unseen_screen_is_kept(places, monkeypatch):
    monkeypatch.setenv("BCI_TOKEN", "secret")
    monkeypatch.setenv("QT_SCALE_FACTOR", "2")
    kept = json.loads((shortcuts.make(None)[0].folder / "start.json").read_text())["environment"]
    assert (kept["QT_SCALE_FACTOR"], kept.keys() & {"BCI_TOKEN", "QT_QPA_PLATFORM"}) == ("2", set())


@pytest.mark.skipif(not shutil.which("desktop-file-validate"), reason="needs desktop-file-utils")
def test_a_desktop_file_is_valid_and_executable(tmp_path, monkeypatch):
    use_a_desktop(monkeypatch, tmp_path / ODD_FOLDER, linux)
    _, files = shortcuts.make(add(NAME).name)
    assert subprocess.check_output(["desktop-file-validate", *files]) == b""
    assert os.access(files[1], os.X_OK)


@pytest.mark.skipif(sys.platform != "linux", reason="needs xdg-user-dirs")
def test_the_desktop_folder_is_the_one_that_the_user_has_set(tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("XDG_DESKTOP_DIR", raising=False)
    (tmp_path / "Bureau").mkdir()
    for setting, desktop in (("Bureau", tmp_path / "Bureau"), ("", None), ("gone", None)):
        (tmp_path / "user-dirs.dirs").write_text(f'XDG_DESKTOP_DIR="$HOME/{setting}"\n')
        assert linux.folders() == (tmp_path / "applications", desktop)


@POSIX
def test_a_bundle_has_its_icon_and_its_link_goes_even_after_it(tmp_path, monkeypatch):
    places = use_a_desktop(monkeypatch, tmp_path, macos)
    entry, (bundle, _) = shortcuts.make(add("A & <B>").name)
    about = plistlib.loads((bundle / "Contents/Info.plist").read_bytes())
    assert about["CFBundleDisplayName"] == "bci Talk (A & <B>)"
    with Image.open(bundle / "Contents/Resources" / about["CFBundleIconFile"]) as icon:
        assert icon.format == "ICNS"
    shutil.rmtree(bundle)
    shortcuts.remove(entry)
    assert list(places.desktop.iterdir()) == []
