"""From MNE's Epochs to a cross-validated score. Usage: python examples/cross_validate_epochs.py S024R04.edf ...

The files are one person's runs 4, 8 and 12 of PhysioNet's motor imagery set, in which T1 is left and T2 is right.
"""

import sys

import mne
import numpy as np
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

from bci_app import ImageryClassifier

mne.set_log_level("error")
runs = [
    mne.Epochs(mne.io.read_raw(path), event_id=["T1", "T2"], tmin=-1, tmax=4, baseline=None) for path in sys.argv[1:]
]
epochs = mne.concatenate_epochs([run.load_data() for run in runs])
labels = np.where(epochs.events[:, 2] == epochs.event_id["T1"], "left", "right")
run_of_each = np.repeat(np.arange(len(runs)), [len(run) for run in runs])

scores = cross_val_score(ImageryClassifier(), epochs, labels, groups=run_of_each, cv=LeaveOneGroupOut())
print(f"Accuracy: {scores.mean():.3f}")
