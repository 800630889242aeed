from concurrent.futures import ThreadPoolExecutor

import pytest

from bci_app.core.errors import UserError
from bci_app.desktop import open_console
from bci_app.desktop.open_console import OpenConsole, Request
from tests.helpers import wait_until


@pytest.fixture
def first():
    place = OpenConsole()
    assert not place.hand_over(Request(None))
    yield place
    place.release()


@pytest.fixture
def waiting(first, home):
    """A second start, which has made its request."""
    with ThreadPoolExecutor() as thread:
        outcome = thread.submit(lambda: OpenConsole().hand_over(Request("Zoë")))
        wait_until((home / ".console.request").exists, 10)
        yield outcome


def test_a_second_start_passes_its_request_to_the_open_console_alone(first, waiting):
    assert OpenConsole().take_request() is None
    assert (first.take_request(), first.take_request()) == (Request("Zoë"), None)
    assert waiting.result() is True


def test_a_second_start_takes_the_place_of_a_console_that_was_closing(first, waiting):
    first.release()
    assert waiting.result() is False


def test_a_console_that_hangs_is_named(first, monkeypatch):
    monkeypatch.setattr(open_console, "ANSWER_SECONDS", 0.1)
    with pytest.raises(UserError, match="open already, but does not answer"):
        OpenConsole().hand_over(Request("S01"))
    assert first.take_request() is None


def test_a_request_that_was_left_behind_starts_nothing(home):
    home.mkdir()
    (home / ".console.request").write_text('"S01"')
    place = OpenConsole()
    assert (place.claim(), place.take_request()) == (True, None)
    place.release()


def test_a_data_folder_that_cannot_be_written_is_named(home, bci):
    home.write_text("a file in the place of the folder")
    assert "cannot write in its data folder" in bci("console", status=2).err
