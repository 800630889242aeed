"""Commands about this computer."""

import contextlib
import faulthandler
from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

from bci_app.cli.sessions import require_window
from bci_app.cli.terminal import Terminal, table
from bci_app.core.errors import UserError, listing


def console(
    talk: Annotated[
        str | None, Option(metavar="NAME", help="Start this person's communicator, on the amplifier used last.")
    ] = None,
) -> None:
    """Open the console, or bring the open one to the front."""
    from bci_app.desktop.open_console import OpenConsole, Request
    from bci_app.subjects.folder import Subject

    request = Request(None if talk is None else Subject(talk).name)
    require_window("Run it on a desktop, or see `bci --help` for the commands.")
    place = OpenConsole()
    if place.hand_over(request):
        return
    with contextlib.suppress(RuntimeError, OSError):  # There may be no standard error to tell of a crash.
        faulthandler.enable()
    from bci_app.ui.console.main_window import run_console

    run_console(request.talk, place)


def shortcut(
    terminal: Terminal,
    subject: Annotated[
        str | None, Option(metavar="NAME", help="One that opens straight into this person's communicator.")
    ] = None,
    remove: Annotated[
        bool, Option("--remove", help="Remove that person's; without --subject, all that bci has made.")
    ] = False,
) -> None:
    """Put an icon that starts bci on the desktop and in the menu."""
    from bci_app.desktop import shortcuts
    from bci_app.subjects.folder import Subject

    name, logs = None if subject is None else Subject(subject).name, shortcuts.places().logs
    if remove:
        chosen = shortcuts.entries() if name is None else shortcuts.entries_of(name)
        done = [(entry, shortcuts.remove(entry)) for entry in chosen]
        lines = [f"Removed {entry.title}." for entry in chosen] or ["bci has made no such shortcut."]
    else:
        entry, files = shortcuts.make(name)
        done = [(entry, files)]
        lines = [shortcuts.where_to_find(entry, files), *(f"  {path}" for path in files), f"Its logs go to {logs}"]
    listed = [{"title": entry.title, "subject": entry.subject, "files": files} for entry, files in done]
    terminal.result({"made": [] if remove else listed, "removed": listed if remove else [], "logs": logs}, *lines)


def devices(terminal: Terminal) -> None:
    """List profiles, serial ports and LSL streams."""
    from bci_app.acquisition.brainflow_source import board_names
    from bci_app.acquisition.devices import serial_ports
    from bci_app.acquisition.profile import bundled_profiles

    profiles = [{"name": profile.name, "description": profile.description} for profile in bundled_profiles()]
    ports, boards, streams = serial_ports(), board_names(), []
    try:
        from bci_app.acquisition.lsl_source import visible_streams

        streams = visible_streams()
    except UserError as error:
        terminal.note(str(error))
    stream_rows = [
        (f"  lsl:{s['name']}", s["type"], f"{s['channels']} channels at {s['rate']:g} Hz", s["host"], f"id {s['id']}")
        for s in streams
    ]
    terminal.result(
        {"profiles": profiles, "serial_ports": ports, "lsl_streams": streams, "brainflow_boards": boards},
        "Profiles, for --device:",
        table([(f"  {profile['name']}", profile["description"]) for profile in profiles]),
        "\nSerial ports, for --port:",
        table([(f"  {port['port']}", port["description"]) for port in ports]) or "  none",
        "\nLSL streams, for --device:",
        table(stream_rows) or "  none",
        f"\nBrainFlow boards, for --device:\n  {listing((name.removesuffix('_board') for name in boards), 200)}",
    )


def doctor(terminal: Terminal) -> None:
    """Check Qt, sound, the voice, liblsl, BrainFlow and the data folder."""
    from bci_app.ui.checkup import check_computer

    checks = check_computer()
    terminal.result(
        {"checks": [asdict(check) for check in checks]}, table([(c.state, c.name, c.detail) for c in checks])
    )
    if any(check.state == "FAILED" for check in checks):
        raise Exit(1)
