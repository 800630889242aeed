"""EEG from any BrainFlow board."""

import contextlib
import re
import time
from importlib import resources
from pathlib import Path

import numpy as np
from brainflow import board_shim
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from bci_app.acquisition import board_faults
from bci_app.acquisition.board_cues import DONGLE_CYTONS, find_cue_row
from bci_app.acquisition.clock import Clock
from bci_app.acquisition.cyton_mode import DigitalMode
from bci_app.acquisition.cyton_pins import PinDecoder
from bci_app.acquisition.packets import PacketCounter, with_gaps
from bci_app.acquisition.profile import Connection, Profile, bundled_profiles
from bci_app.acquisition.source import Chunk, SignalFormat, Source, first_signal, joined
from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.signals import units
from bci_app.signals.electrodes import channel_names

# BrainFlow looks for its libraries with files("brainflow.board_shim"). Python 3.11 takes only a package's name there,
# and BrainFlow's fallback needs pkg_resources, which setuptools 82 removed.
board_shim.files = lambda _module: resources.files("brainflow")

POLL_SECONDS = 0.001
BACKLOG_SECONDS = 0.15
PROBE_PATIENCE = 3.0
COMMAND_SECONDS = 2.0
"""A Cyton restarts its stream, and so its packet counter, within this time of a command."""
_MAC = re.compile(r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}|[0-9a-f-]{36}", re.IGNORECASE)


def brainflow_version() -> str:
    return BoardShim.get_version()


def board_names() -> list[str]:
    return [board.name.lower() for board in BoardIds if board is not BoardIds.NO_BOARD]


def find_board(name: str) -> BoardIds | None:
    """Return the board of this name, if any. `MUSE_2_BOARD`, `muse-2` and its number all name one board."""

    def bare(text: str) -> str:
        return re.sub(r"board|[^a-z0-9]", "", text.lower())

    boards = [board for board in BoardIds if board is not BoardIds.NO_BOARD]
    return next((board for board in boards if name == str(board.value) or bare(name) == bare(board.name)), None)


class BrainFlowSource(Source):
    def __init__(self, profile: Profile, clock: Clock, notify: Notify, cue_channel: str = "") -> None:
        BoardShim.disable_board_logger()
        self._profile, self._clock, self._notify = profile, clock, notify
        board = _board(profile.board)
        # These two pass on another board's rows.
        relayed = board in (BoardIds.PLAYBACK_FILE_BOARD, BoardIds.STREAMING_BOARD)
        _check_needs(profile, {*profile.needs, *["board"] * relayed})
        recorded_by = _board(profile.connection.board) if relayed else board
        layout = _layout(recorded_by)
        if board is BoardIds.PLAYBACK_FILE_BOARD:
            _check_dump(Path(profile.connection.file), layout)
        self._rows, self._stamp_row = layout["eeg_channels"], layout["timestamp_channel"]
        self._counter_row = layout.get("package_num_channel")
        own_names, cue_index = channel_names(layout.get("eeg_names", "").split(","), len(self._rows)), None
        cues = find_cue_row(cue_channel, board, recorded_by, layout, notify) if cue_channel else None
        if cues:
            own_names, cue_index, self._rows = (*own_names, cues.name), len(self._rows), [*self._rows, cues.row]
        original = next((known for known in bundled_profiles() if known.board == recorded_by.name), profile)
        rate, counter = float(profile.rate or layout["sampling_rate"]), profile.counter or original.counter
        self._counter, self.counts_packets = PacketCounter(rate, counter), counter is not None
        self._pins = PinDecoder(cues.pins, rate) if cues and cues.pins else None
        self._other_rows = layout.get("other_channels", [])
        self._last, self._offset = (np.inf, np.inf), np.inf
        self._waiting: list[Chunk] = []
        self._commanded_at = -np.inf
        connection = profile.connected(other_info=profile.connection.other_info or original.connection.other_info)
        self._board = BoardShim(board, _parameters(connection.connection, recorded_by if relayed else None))
        self._kind = board.name
        self.has_lead_off = board in DONGLE_CYTONS
        self._mode = DigitalMode(self._board) if self._pins and not relayed else None
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._connect()
            self.format = SignalFormat(
                profile.name,
                rate,
                profile.name_channels(own_names, notify, cue_index),
                profile.microvolts_per_unit or self._judge_unit(recorded_by, rate, notify),
                rail=profile.rail or original.rail,
                inputs=profile.channels,
                cue_channel=cue_index,
                cue_bits=len(self._pins.pins) if self._pins else None,
            )
            self._check_pins_are_sent(rate)
            on_failure.pop_all()

    def _judge_unit(self, board: BoardIds, rate: float, notify: Notify) -> float:
        """Return the µV in one unit. It is never scaled down, since electrodes off the head give huge values."""
        self._waiting, samples = first_signal(self.read, rate, PROBE_PATIENCE)
        if board.name.startswith("ANT_NEURO") and units.amplitude(samples, rate) < units.PLAUSIBLE[0]:
            return 1e6
        if (factor := units.correction(samples, rate)) > 1:
            notify(f"'{self._profile.name}': {units.correction_note(factor)}")
        return max(factor, 1.0)

    def _check_pins_are_sent(self, rate: float) -> None:
        if self._pins is None:
            return
        self._waiting = self._waiting or first_signal(self.read, rate, PROBE_PATIENCE)[0]
        if self._waiting and self._pins.code is None:
            raise UserError(
                f"The packets of '{self._profile.name}' do not hold the pins. A Cyton sends them only in digital mode "
                "(its command /3), and without time stamps (its command <). Set it so, or use --markers lsl:NAME."
            )

    def _connect(self) -> None:
        try:
            self._board.prepare_session()
            for command in self._profile.commands:
                self._board.config_board(command)
            if self._mode:
                self._mode.enter()
            self._board.start_stream()
        except BrainFlowError as error:
            code = str(error).split(":")[0]
            profile, cause = self._profile, board_faults.cause(self._profile, self._kind, code)
            raise UserError(
                f"The device '{profile.name}' did not connect: {cause} [{code}]. {profile.advice}"
            ) from None
        self._connected = True

    def read(self, timeout: float) -> Chunk | None:
        if self._waiting:
            chunks, self._waiting = self._waiting, []
            return joined(chunks)
        deadline = self._clock() + timeout
        # BrainFlow has no call that blocks.
        while not (self._connected and self._board.get_board_data_count()):
            if self._clock() >= deadline:
                return None
            time.sleep(POLL_SECONDS)
        if self._counter.may_have_turned(self._clock() - self._last[1]):
            # After a stall the first sample looks just like one after a loss. Only the backlog tells them apart.
            time.sleep(BACKLOG_SECONDS)
        rows, now = self._board.get_board_data(), self._clock()
        if not rows.shape[1]:
            return None
        samples, stamps = self._samples(rows), rows[self._stamp_row] + self._wall_clock_offset(now)
        (earlier, then), self._last = self._last, (stamps[-1], now)
        if self._counter_row is None:
            return Chunk(samples, stamps)
        may_restart = now - self._commanded_at < COMMAND_SECONDS
        missing = self._counter.missing(
            rows[self._counter_row], np.append(earlier, stamps), now - then, may_restart=may_restart
        )
        if missing.any():
            samples, stamps = with_gaps(samples, stamps, missing)
        return Chunk(samples, stamps, int(missing.sum()))

    def _samples(self, rows: Floats) -> Floats:
        samples = rows[self._rows].T
        if self._pins:
            samples[:, -1] = self._pins.codes(rows[self._other_rows])
        return samples

    def warnings(self) -> dict[str, str]:
        if not (self._pins and self._pins.has_chattered):
            return {}
        return {
            "pins": f"The code on {'+'.join(self._pins.pins)} changes many times a second, so cues may be false or "
            "missed. Check the wires; a pin that nothing drives needs a resistor to ground."
        }

    def _wall_clock_offset(self, now: float) -> float:
        """Return the session's clock less the wall clock.

        It is the least value seen, since the wall clock ticks only every 16 ms on Windows. A jump of over 50 ms means
        that the wall clock was set, and starts it afresh.
        """
        offset = now - time.time()
        self._offset = offset if offset > self._offset + 0.05 else min(offset, self._offset + 1e-6)
        return self._offset

    def command(self, text: str) -> None:
        self._commanded_at = self._clock()
        try:
            self._board.config_board(text)
        except BrainFlowError:
            raise UserError(f"The board did not take the command {text}. Switch it off and on again.") from None

    def reconnect(self) -> None:
        self._release()
        self._counter.restart()
        self._last = (np.inf, np.inf)
        self._connect()

    def close(self) -> None:
        self._connected = False
        try:
            if self._mode and not self._mode.leave():
                self._notify(
                    "The Cyton may still be in digital mode. To get its accelerometer back, switch it off and on."
                )
        finally:
            self._release()

    def _release(self) -> None:
        self._connected = False
        with contextlib.suppress(BrainFlowError):
            self._board.release_session()


def _board(name: str) -> BoardIds:
    board = find_board(name)
    if board is None:
        raise UserError(f"BrainFlow has no board '{name}'. `bci devices` lists its boards.")
    return board


def _layout(board: BoardIds) -> dict:
    with contextlib.suppress(BrainFlowError):
        if (layout := BoardShim.get_board_descr(board)).get("eeg_channels"):
            return layout
    raise UserError(f"{board.name} has no EEG channels. Choose an EEG board; `bci devices` lists them.")


def _check_needs(profile: Profile, needs: set[str]) -> None:
    for need in sorted(needs):
        if not getattr(profile.connection, need):
            option = need.replace("_", "-")
            raise UserError(f"The device '{profile.name}' needs --{option}. {profile.advice}")


def _check_dump(path: Path, layout: dict) -> None:
    """Refuse a file that is no dump of this board, since the playback board would just stay silent."""
    if not path.is_file():
        raise UserError(f"The file {path} does not exist. Check --file.")
    with path.open("rb") as file:
        cells = re.split(rb"[\t,]", file.readline(2**16).strip())
    if len(cells) != layout["num_rows"] or not re.fullmatch(rb"[-+.\de]+", cells[0]):
        raise UserError(
            f"{path} is not a BrainFlow dump of a {layout['name']} board, which has {layout['num_rows']} columns and "
            "no header. Check --board; `bci replay` plays other recordings."
        )


def _parameters(connection: Connection, recorded_by: BoardIds | None) -> BrainFlowInputParams:
    parameters = BrainFlowInputParams()
    parameters.serial_port, parameters.serial_number = connection.port, connection.serial_number
    parameters.file, parameters.other_info = connection.file, connection.other_info
    if recorded_by is not None:
        parameters.master_board = recorded_by
    if _MAC.fullmatch(connection.address):
        parameters.mac_address = connection.address
    elif with_port := re.fullmatch(r"([^:]*):(\d{1,5})", connection.address):
        parameters.ip_address, parameters.ip_port = with_port[1], int(with_port[2])
    else:
        parameters.ip_address = connection.address
    return parameters
