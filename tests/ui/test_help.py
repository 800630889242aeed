import re
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextDocument
from PySide6.QtWidgets import QApplication

from bci_app import UserError
from bci_app.ui.console import manual_window
from bci_app.ui.console.main_window import Console
from bci_app.ui.console.manual_pages import manual_folder, typeset
from bci_app.ui.console.manual_window import ManualWindow
from bci_app.ui.console.theme import THEMES, apply_theme

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def manual(qtbot):
    qtbot.addWidget(window := ManualWindow())
    return window


def top_line(manual):
    return manual.text.document().findBlock(manual._place()[1]).text()


def test_each_page_of_the_console_opens_its_own_heading_and_blocks_nothing(qtbot):
    console = Console()
    console.show()
    try:
        for index in range(console.tabs.count()):
            console.tabs.setCurrentIndex(index)
            assert console.help_button.isVisible()
            console.help_button.click()
            assert top_line(console.manual) == console.tabs.tabText(index)
        assert (index, QApplication.activeModalWidget()) == (5, None)
        console.manual.close()
        with qtbot.waitActive(console):
            console.activateWindow()
        qtbot.keyClick(console, Qt.Key.Key_F1)
        assert console.manual.isVisible()
    finally:
        console.close_without_asking()
        console.deleteLater()
    assert not console.manual.isVisible()


def test_every_link_of_the_manual_finds_its_heading_and_no_markup_is_shown(manual):
    anchors, links = {}, []
    for page in manual_folder().glob("*.md"):
        anchors[page.name] = typeset(page, manual.text)
        assert not re.search(r"^:::|^\|.*\|$|show_if_no_docstring", manual.text.toPlainText(), re.MULTILINE), page
        found = re.findall(r"\]\(([\w-]+\.md)?#([^)]+)\)", page.read_text("utf-8"))
        links += [(target or page.name, anchor) for target, anchor in found]
    assert len(links) > 20
    assert [(target, anchor) for target, anchor in links if anchor not in anchors[target]] == []


def test_the_reference_has_the_docstrings(manual):
    manual.open_at("reference.md", "bci_app.UserError")
    assert top_line(manual) == "bci_app.UserError"
    assert UserError.__doc__ in manual.text.toPlainText()


def test_back_returns_to_the_place_that_a_link_was_followed_from(manual):
    manual.open_at("carers.md", "the-communicator")
    assert not manual.back_button.isEnabled()
    manual.text.anchorClicked.emit(QUrl("#spelling"))
    manual.text.anchorClicked.emit(QUrl("wiring.md"))
    assert manual.page.name == "wiring.md"
    for heading in ("Spelling", "The communicator"):
        manual.back_button.click()
        assert top_line(manual) == heading
    assert not manual.back_button.isEnabled()


def test_a_link_that_leads_nowhere_leaves_the_page_and_says_so(manual, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: False)
    manual.open_at("index.md")
    for link, words in (("gone.md", "gone.md is missing"), ("https://example.org/", "No browser opened")):
        manual.follow(QUrl(link))
        assert (words in manual.note.text(), manual.note.isVisible(), manual.page.name) == (True, True, "index.md")


def test_pictures_are_found_and_links_follow_the_theme(manual, monkeypatch, tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/wide.png").write_bytes((ROOT / "docs/images/console.png").read_bytes())
    (tmp_path / "docs/page.md").write_text("[link](page.md)\n\n![a picture](wide.png)\n")
    monkeypatch.setattr(manual_window, "manual_folder", lambda: tmp_path / "docs")
    manual.open_at("page.md")
    assert manual.text.document().resource(QTextDocument.ResourceType.ImageResource.value, QUrl("wide.png")) is not None
    assert manual.text.horizontalScrollBar().maximum() == 0
    lightness = []
    for theme in (THEMES[2], THEMES[1]):
        apply_theme(theme)
        QApplication.processEvents()
        lightness.append(manual.text.document().find("link").charFormat().foreground().color().lightness())
    assert lightness[0] > 128 > lightness[1]


def test_finding_goes_round_the_page(manual):
    manual.open_at("carers.md", "spelling")
    for words, found in (("for carers", "For carers"), ("no such words", "For carers")):
        manual.sought.setText(words)
        manual.sought.returnPressed.emit()
        assert manual.text.textCursor().selectedText() == found
    assert "does not have 'no such words'" in manual.note.text()


def test_a_wheel_has_the_manual_the_icon_and_the_starter(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {"bci_app/desktop/tell.sh", "bci_app/docs/images/console.png"} <= set(wheel.namelist())
        wheel.extractall("installed")
    paths = [str(tmp_path / "installed"), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    script = f"""
import sys; sys.path[:0] = {paths!r}
from bci_app.ui.application import application
from bci_app.ui.console.manual_window import ManualWindow
assert not application().windowIcon().pixmap(32).isNull()
manual = ManualWindow()
manual.open_at("console.md")
print(manual.page.relative_to({paths[0]!r}).as_posix())"""
    assert subprocess.check_output([sys.executable, "-S", "-c", script], text=True).strip() == "bci_app/docs/console.md"
