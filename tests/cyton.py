"""A Cyton on a pseudo-terminal: it answers as the firmware does, and streams 33-byte packets.

Channel 8 counts the packets downwards. A Daisy sends the same packets, two to a sample. After each lead-off
command it prints how many channels carry current, and its packets are numbered from zero again. It also prints each
change of its mode, and each channel that is switched off.

`high` gives each wired pin the spans of packets [first, end) in which it is high; the other pins float. At the packet
`restarts_at` the board is switched off and on. Firmware 2 has no modes.
"""

import json
import os
import re
import select
import sys
import time

import numpy as np

MODES = ("default", "debug", "analog", "digital", "marker")


class Cyton:
    def __init__(self, lost=(), kilohms=(), high=None, mode="default", firmware=3, restarts_at=None):
        self.lost, self.kilohms, self.high, self.mode = set(lost), kilohms, high or {}, mode
        self.firmware, self.restarts_at = firmware, restarts_at
        self.random, self.pin_noise = np.random.default_rng(0), np.random.default_rng(1)
        self.began, self.sent, self.numbered_from = None, 0, 0
        self.heard, self.driven = b"", set()

    def answer(self, byte):
        command = self.heard = self.heard + bytes([byte])
        if (command.startswith(b"z") and len(command) < 5) or (command == b"/" and self.firmware >= 3):
            return b""
        self.heard = b""
        if lead_off := re.fullmatch(rb"z(.)([01])([01])Z", command):
            channel = b"12345678QWERTYUI".index(lead_off[1])
            self.driven = self.driven - {channel} | ({channel} if b"1" in lead_off.groups()[1:] else set())
            print(len(self.driven), flush=True)
            self.numbered_from = self.sent
        elif re.fullmatch(rb"/[/0-4]", command):
            if command != b"//" and MODES[int(command[1:])] != self.mode:
                self.mode = MODES[int(command[1:])]
                print(self.mode, flush=True)
            return f"Success: {self.mode}$$$".encode()
        elif re.fullmatch(rb"[1-8]", command):
            print(f"channel {command.decode()} off", flush=True)
        elif command == b"b":
            self.began, self.numbered_from = time.monotonic() - self.sent / 250, self.sent
        elif command == b"s" and self.began is not None:
            self.began = None
            return self.packet()  # One was already on its way.
        elif command == b"v":  # This reset keeps the mode.
            self.began = None
            return b"OpenBCI V3 8-16 channel\n$$$"
        elif command == b"d":
            return b"updating channel settings to default$$$"
        return b""

    def is_due(self):
        if self.sent == self.restarts_at:
            self.began, self.mode, self.restarts_at = None, "default", None
        return self.began is not None and self.sent < (time.monotonic() - self.began) * 250

    def packet(self):
        sent, number = self.sent, self.sent - self.numbered_from
        self.sent += 1
        counts = [*self.random.normal(0, 400, 7).astype(int).tolist(), -sent]
        for channel in self.driven:
            # A Daisy's channels travel in the even packets.
            if len(self.kilohms) == 8 or number % 2 == (channel < 8):
                microvolts = 6 * (self.kilohms[channel] + 2.2) * np.sin(2 * np.pi * 31.25 * sent / 250)
                counts[channel % 8] += round(microvolts / 0.02235)
        channels = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
        auxiliary = b"".join(word.to_bytes(2, "big", signed=True) for word in self.auxiliary_words(sent))
        last = b"\xc0" if self.mode in ("default", "debug") else b"\xc1"
        return b"" if sent in self.lost else bytes([0xA0, number % 256]) + channels + auxiliary + last

    def auxiliary_words(self, sent):
        if self.mode == "digital":
            d11, d12, d13, d17, d18 = (self.level(f"D{pin}", sent) for pin in (11, 12, 13, 17, 18))
            return [256 * d11 + d12, 256 * d13 + d17, d18]
        if self.mode == "analog":
            return self.pin_noise.integers(2, 1024, 3).tolist()
        # The accelerometer has something new at 25 Hz.
        return [256, -48, 8000] if self.mode != "marker" and sent % 10 == 0 else [0, 0, 0]

    def level(self, pin, sent):
        if pin in self.high:
            return int(any(first <= sent < end for first, end in self.high[pin]))
        return 0 if pin == "D17" else int(self.pin_noise.integers(2))  # D17 has a resistor to ground.


def main(**options):
    ours, theirs = os.openpty()
    import tty  # Windows has none, and needs only the class.

    tty.setraw(theirs)
    print(os.ttyname(theirs), flush=True)
    board = Cyton(**options)
    while True:
        for byte in os.read(ours, 64) if select.select([ours], [], [], 0.004)[0] else b"":
            os.write(ours, board.answer(byte))
        while board.is_due():
            os.write(ours, board.packet())


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
