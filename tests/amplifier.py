"""An LSL amplifier with faults to order. Its last channel counts the samples."""

import json
import sys
import time

import numpy as np
import pylsl


def main(
    name,
    rate=250,
    kind="EEG",
    value_format="float32",
    labels=("C3", "C4", "count"),
    unit="",
    scale=1.0,
    source_id="",
    burst=1,
    one_stamp=False,
    jump_at=None,
    nan_every=None,
    silent=(0, 0),
    stalled=(0, 0),
    jitter=None,
    epoch=0.0,
    zeros=0.0,
):
    info = pylsl.StreamInfo(name, kind, 3, rate, value_format, source_id)
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
    outlet = pylsl.StreamOutlet(info)
    print("ready", flush=True)
    outlet.wait_for_consumers(120)
    random, start = np.random.default_rng(0), pylsl.local_clock()
    for first in range(0, 120 * rate, burst):
        counts = np.arange(first, first + burst)
        stamps = start + counts / rate
        due = start + stalled[1] if stalled[0] <= first / rate < stalled[1] else stamps[-1]
        # Even a sleep of zero gives up the core, and on a busy machine a fast sender would fall ever further behind.
        if (wait := due + random.uniform(0, jitter or 0) - pylsl.local_clock()) > 0:
            time.sleep(wait)
        if silent[0] <= first / rate < silent[1]:
            continue
        samples = np.column_stack([(first >= zeros * rate) * scale * random.normal(0, 8, (burst, 2)), counts])
        if nan_every:
            samples[counts % nan_every == 0, :2] = np.nan
        if one_stamp:
            stamps[:] = stamps[-1]
        if jump_at and first / rate > jump_at:
            stamps -= 3600
        # With jitter it is the textbook sender, which leaves the stamps to liblsl.
        outlet.push_chunk(samples, (stamps + epoch).tolist() if jitter is None else 0.0)


main(**json.loads(sys.argv[1]))
