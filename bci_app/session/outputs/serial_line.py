"""A serial line, as to an Arduino: each command is its class's name and a newline."""

from collections.abc import Sequence

import serial

from bci_app.core.errors import UserError
from bci_app.session.outputs.base import Output

BAUD = 115_200


class SerialOutput(Output):
    name = "serial"

    def __init__(self, port: str, classes: Sequence[str]) -> None:
        try:
            self._line = serial.Serial(port, BAUD, write_timeout=0.5)
        except (OSError, ValueError) as error:
            raise UserError(
                f"--serial: {error}. Close the Arduino's serial monitor, and check the port with `bci devices`."
            ) from None

    def command(self, name: str) -> None:
        try:
            if not self._line.is_open:
                self._line.open()
            self._line.write(f"{name}\n".encode())
        except OSError:
            # Closed, it is opened afresh for the next command, by when it may have been plugged in again.
            self._line.close()
            raise

    def close(self) -> None:
        self._line.close()
