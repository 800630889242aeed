"""What an export takes from one of bci's sessions besides its signal and events."""

from dataclasses import replace

import mne
import numpy as np

from bci_app.core.arrays import RATE
from bci_app.core.classes import output_names
from bci_app.core.codes import Code
from bci_app.core.progress import Notify
from bci_app.cues.events import Event
from bci_app.cues.labels import code_of
from bci_app.formats.session_file import EXPORTED_OUTPUT
from bci_app.recordings.provenance import MOST_UNDECODED_SECONDS
from bci_app.recordings.recorded_outputs import samples_of_outputs
from bci_app.recordings.recording import SHAM_LABEL, Recording, own_classes
from bci_app.recordings.tasks import TASK_EVENT
from bci_app.recordings.to_mne import ascii_names


def with_further_events(recording: Recording) -> Recording:
    """Return the recording with an event for each outside marker, each text that was sent, and each trigger.

    Their labels begin with a word of their own, so that none is taken for a cue. Another program's recording
    gets an event only if it is of real movement, to say so.
    """
    if not (header := recording.header):
        task = recording.task
        is_told = any(event.label.startswith(TASK_EVENT) for event in recording.events)
        further = [Event(0, TASK_EVENT + task.name)] if task and task.is_real_movement and not is_told else []
        return replace(recording, events=[*further, *recording.events])
    further = [marker._replace(label=f"outside: {marker.label}") for marker in recording.outside_markers]
    further += [Event(sample, f"sent to {output}: {text}") for sample, output, text in recording.sent]
    further += [
        event._replace(label="trigger") for event in recording.events if code_of(event.label) == Code.TRIGGER_ON
    ]
    if header.sham:
        further.append(Event(0, SHAM_LABEL))
    return replace(recording, events=sorted([*recording.events, *further], key=lambda event: event.sample))


def add_outputs(raw: mne.io.RawArray, recording: Recording, notify: Notify) -> None:
    """Add D(t) as channels of the type misc. Each value is held from the newest sample in it until the next value."""
    streams = {"D": recording.distance, "sham D": recording.shown}
    if recording.distance is None or not len(recording.distance):
        return
    samples = samples_of_outputs(recording)
    if recording.has_lost_chunks or abs(len(samples) - len(recording.distance)) > MOST_UNDECODED_SECONDS * RATE:
        notify("D(t) is left out, since the file is damaged or read at another rate, and it no longer lines up.")
        return
    latest = np.searchsorted(samples, np.arange(len(recording.signal)), side="right")
    names, channels = [], []
    for kind, values in streams.items():
        columns = [] if values is None else list(np.nan_to_num(values).reshape(len(values), -1).T)
        classes = output_names(own_classes(recording))
        for number, column in enumerate(columns):
            which = "" if len(columns) == 1 else f" {classes[number] if len(classes) == len(columns) else number + 1}"
            names.append(f"{EXPORTED_OUTPUT}{kind}{which}")
            # It is zero before the first value, and after the last of a session that was killed.
            channels.append(np.concatenate([[0.0], column, np.zeros(len(samples))])[latest])
    info = mne.create_info(list(ascii_names(names, 60)), raw.info["sfreq"], "misc")
    raw.add_channels([mne.io.RawArray(np.array(channels), info)], force_update_info=True)
