"""Commands about this computer."""

from dataclasses import asdict

from typer import Exit

from bci_app.cli.terminal import Terminal, table
from bci_app.core.errors import UserError, listing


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
