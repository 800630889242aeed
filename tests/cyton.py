"""A Cyton on a pseudo-terminal: it answers as the firmware does, and streams 33-byte packets.

Channel 8 counts the packets downwards. A Daisy sends the same packets, two to a sample.
"""

import json
import os
import select
import sys
import time
import tty

import numpy as np


def main(lost=()):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    print(os.ttyname(theirs), flush=True)
    random, began, sent = np.random.default_rng(0), None, 0
    while True:
        for command in os.read(ours, 64) if select.select([ours], [], [], 0.004)[0] else b"":
            if command in b"vd":
                os.write(ours, b"OpenBCI V3 8-16 channel\n$$$")
            began = time.monotonic() if command in b"b" else None
        while began and sent < (time.monotonic() - began) * 250:
            counts = [*random.normal(0, 400, 7).astype(int).tolist(), -sent]
            channels = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
            if sent not in lost:
                os.write(ours, bytes([0xA0, sent % 256]) + channels + bytes(6) + b"\xc0")
            sent += 1


main(**json.loads(sys.argv[1]))
