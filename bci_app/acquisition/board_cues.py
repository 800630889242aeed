"""Which of a BrainFlow board's rows `--markers channel:NAME` means, and whether another program can reach it."""

from typing import Any, NamedTuple

from brainflow.board_shim import BoardIds

from bci_app.acquisition.cyton_pins import PINS, parse_pins
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify

DONGLE_CYTONS = (BoardIds.CYTON_BOARD, BoardIds.CYTON_DAISY_BOARD)
_MARKER_ROW = "BrainFlow lets only the program that has opened a board write its marker row"


class CueRow(NamedTuple):
    name: str
    row: int
    pins: tuple[str, ...] = ()
    """If there are any, their code takes the row's place."""


def find_cue_row(wanted: str, board: BoardIds, recorded_by: BoardIds, layout: dict[str, Any], notify: Notify) -> CueRow:
    """Return the row that is given by name or by number from 1, or a Cyton's pins.

    `recorded_by` is the board whose rows a playback or streaming board passes on, and otherwise `board` itself.
    """
    if recorded_by in DONGLE_CYTONS and (pins := parse_pins(wanted)):
        return CueRow("+".join(pins), layout["marker_channel"], pins)
    rows = {"marker": layout["marker_channel"]}
    for kind in ("other", "analog"):
        rows |= {f"{kind}{number}": row for number, row in enumerate(layout.get(f"{kind}_channels", []), start=1)}
    text = wanted.strip().casefold()
    name = next((name for number, name in enumerate(rows, start=1) if text in (name, str(number))), None)
    remedy = _remedy(recorded_by)
    if name is None:
        spare = f" Besides EEG it has {listing(list(rows)[1:])}." if len(rows) > 1 else ""
        pins_need = " bci reads pins only on a Cyton with its USB dongle." if text[:3].upper() in PINS else ""
        raise UserError(f"{recorded_by.name} has no channel '{wanted}'.{pins_need}{spare} {remedy}")
    if name == "marker":
        _check_marker_row(board, remedy, notify)
    elif recorded_by in DONGLE_CYTONS:
        notify(f"A Cyton's {name} is taken from its packets as it comes, and may hold no trigger. {remedy}")
    return CueRow(name, rows[name])


def _check_marker_row(board: BoardIds, remedy: str, notify: Notify) -> None:
    """Refuse the marker row, which BrainFlow overwrites in every sample, even in those that it only passes on."""
    if board is BoardIds.PLAYBACK_FILE_BOARD:
        raise UserError(
            "BrainFlow's playback board blanks the dump's markers, so no cue would come. `bci replay` plays a dump "
            "with its markers."
        )
    cause = f"{_MARKER_ROW}, so no other program's cue can come that way."
    if board is not BoardIds.SYNTHETIC_BOARD:
        raise UserError(f"{cause} {remedy}")
    notify(f"{cause} {remedy}")  # No person's time is lost on a test signal.


def _remedy(board: BoardIds) -> str:
    stream = "Send the cues over LSL, with --markers lsl:NAME"
    if board in DONGLE_CYTONS:
        return f"{stream}, or to the digital pins, with --markers channel:D11+D12."
    if board.name.startswith("ANT_NEURO"):
        return f"{stream}, or to the trigger input, with --markers channel:other1."
    return f"{stream}."
