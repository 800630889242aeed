"""Which recordings are unbroken rest."""

import re

from bci_app.core.classes import REST
from bci_app.recordings.cued_classes import classes_in
from bci_app.recordings.recording import Recording

_NAME = re.compile(r"(?<![a-z])(rest|resting|restingstate|baseline)(?![a-z])|^S\d{3}R0[12]\b", re.IGNORECASE)
"""As in rest_raw.fif and BIDS's task-rest; and PhysioNet's two baseline runs."""


def is_unbroken_rest(recording: Recording) -> bool:
    """Return whether `bci rest` made it, or its name says rest and it cues no movement."""
    if recording.header:
        return recording.header.activity_name == REST
    labels = {event.label for event in recording.events}
    has_cues = recording.epoch or set(classes_in(recording)) - {REST} or len(labels) > 1
    return bool(_NAME.search(recording.path.name)) and not has_cues
