"""What an X server's clients get from --keys."""

import contextlib
import string
import subprocess

import pytest

from bci_app import UserError
from bci_app.outputs.keys import KeyOutput

X = pytest.importorskip("Xlib.X")
Display = pytest.importorskip("Xlib.display").Display

CAPS_LOCK_KEYCODE = 66


@pytest.fixture
def client(x_server, monkeypatch):
    """A connection whose window has the focus."""
    monkeypatch.setenv("DISPLAY", x_server["DISPLAY"])
    with contextlib.closing(Display()) as display:
        window = display.screen().root.create_window(0, 0, 9, 9, 0, 0, event_mask=X.KeyPressMask)
        window.map()
        window.set_input_focus(X.RevertToParent, X.CurrentTime)
        display.change_keyboard_control(auto_repeat_mode=X.AutoRepeatModeOff)
        display.sync()
        yield display


def output_for(keys):
    names = [str(number) for number in range(len(keys))]
    return KeyOutput(",".join(f"{name}={key}" for name, key in zip(names, keys, strict=True)), names)


def next_press(client):
    """Return the next press of any key but Shift, and the symbol that it gives."""
    while True:
        event = client.next_event()
        if event.type == X.KeyPress and event.detail not in client.get_modifier_mapping()[X.ShiftMapIndex]:
            row = client.get_keyboard_mapping(event.detail, 1)[0]
            # Without XKB, a client sees the second layout as the modifier of Mode_switch or as bit 13.
            is_second = bool(event.state & ~(X.ShiftMask | X.LockMask))
            return event, row[2 * is_second + bool(event.state & X.ShiftMask)]


@pytest.mark.parametrize(
    ("layout", "keys"),
    [
        ("us", string.ascii_letters + string.digits + string.punctuation.replace(",", "") + "éÉж中"),
        ("de", "zyZ/ßö@^"),
        ("fr", "a1&"),
        ("us,de", "zyZ/;"),
    ],
    ids=["us", "de", "fr", "second"],
)
def test_every_character_arrives_as_a_real_press_and_the_keyboard_is_left_as_it_was(client, layout, keys):
    subprocess.run(["setxkbmap", "-layout", layout, "-option", "grp:caps_toggle"], check=True)
    before = client.get_keyboard_mapping(8, 248)
    with contextlib.closing(output_for(keys)) as output:
        if "," in layout:  # The user changes to it during the session.
            client.xtest_fake_input(X.KeyPress, CAPS_LOCK_KEYCODE)
            client.xtest_fake_input(X.KeyRelease, CAPS_LOCK_KEYCODE)
            next_press(client)
        for number, key in enumerate(keys):
            output.command(str(number))
            event, keysym = next_press(client)
            assert (chr(keysym & 0xFFFFFF), event.send_event) == (key, False)
    assert not any(client.query_keymap())
    assert client.get_keyboard_mapping(8, 248) == before


def test_a_letter_is_pressed_on_its_own_key(client):
    with contextlib.closing(output_for("W")) as output:
        output.command("0")
        assert next_press(client)[0].detail == client.keysym_to_keycode(ord("w"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ([chr(ord("一") + number) for number in range(99)], "layout lacks '[一-乢]'.*another key"),
        (["\x1b"], r"no key '\\x1b'"),
        (["pgup"], "no key 'pgup'"),
        ([","], "comma"),
    ],
)
def test_a_key_that_cannot_be_pressed_is_refused(client, keys, message):
    before = client.get_keyboard_mapping(8, 248)
    with pytest.raises(UserError, match=message):
        output_for(keys)
    assert client.get_keyboard_mapping(8, 248) == before
