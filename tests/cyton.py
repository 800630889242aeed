"""A Cyton on a pseudo-terminal: it answers as the firmware does, and streams 33-byte packets.

Channel 8 counts the packets downwards. A Daisy sends the same packets, two to a sample. After each lead-off
command it prints how many channels carry current, and its packets are numbered from zero again.
"""

import json
import os
import re
import select
import sys
import time
import tty

import numpy as np


def main(lost=(), kilohms=()):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    print(os.ttyname(theirs), flush=True)
    random, began, sent = np.random.default_rng(0), None, 0
    heard, driven, numbered_from = b"", set(), 0
    while True:
        for command in os.read(ours, 64) if select.select([ours], [], [], 0.004)[0] else b"":
            heard += bytes([command])
            if lead_off := re.fullmatch(rb"z(.)([01])([01])Z", heard):
                channel = b"12345678QWERTYUI".index(lead_off[1])
                driven = driven - {channel} | ({channel} if b"1" in lead_off.groups()[1:] else set())
                print(len(driven), flush=True)
                numbered_from = sent
            elif heard.startswith(b"z"):
                continue
            heard = b""
            if lead_off:
                continue
            if command in b"vd":
                os.write(ours, b"OpenBCI V3 8-16 channel\n$$$")
            began = time.monotonic() if command in b"b" else None
        while began and sent < (time.monotonic() - began) * 250:
            counts = [*random.normal(0, 400, 7).astype(int).tolist(), -sent]
            for channel in driven:
                # A Daisy's channels travel in the even packets.
                if len(kilohms) == 8 or (sent - numbered_from) % 2 == (channel < 8):
                    microvolts = 6 * (kilohms[channel] + 2.2) * np.sin(2 * np.pi * 31.25 * sent / 250)
                    counts[channel % 8] += round(microvolts / 0.02235)
            channels = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
            if sent not in lost:
                os.write(ours, bytes([0xA0, (sent - numbered_from) % 256]) + channels + bytes(6) + b"\xc0")
            sent += 1


main(**json.loads(sys.argv[1]))
