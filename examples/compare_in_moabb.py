"""bci against CSP and LDA in MOABB. Usage: python examples/compare_in_moabb.py FOLDER 24 26 ...

FOLDER holds those people's runs 4, 8 and 12 of PhysioNet's motor imagery set. It needs `pip install moabb`.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import mne
from mne.decoding import CSP
from moabb.datasets.base import BaseDataset
from moabb.evaluations import CrossSessionEvaluation
from moabb.paradigms import LeftRightImagery
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_app import ImageryClassifier


class LocalRuns(BaseDataset):
    """Each run stands for a session, so that MOABB tests on one and trains on the others."""

    def __init__(self, folder: Path, subjects: list[int]) -> None:
        super().__init__(subjects, 3, {"left_hand": 1, "right_hand": 2}, "LocalRuns", [0, 4], "imagery")
        self.folder = folder

    def data_path(self, subject: int, *_: Any, **__: Any) -> list[Path]:
        return [next(self.folder.rglob(f"S{subject:03}R{run:02}.edf")) for run in (4, 8, 12)]

    def _get_single_subject_data(self, subject: int) -> dict[str, dict[str, mne.io.BaseRaw]]:
        runs = [mne.io.read_raw(path, preload=True) for path in self.data_path(subject)]
        for raw in runs:
            raw.annotations.rename({"T1": "left_hand", "T2": "right_hand"})
        return {str(number): {"0": raw} for number, raw in enumerate(runs)}


def as_array(epochs: mne.BaseEpochs) -> Any:
    return epochs.get_data()


if __name__ == "__main__":
    mne.set_log_level("error")
    pipelines = {
        "bci": make_pipeline(ImageryClassifier()),
        "CSP + LDA": make_pipeline(FunctionTransformer(as_array), CSP(4, reg="oas"), LinearDiscriminantAnalysis()),
    }
    dataset = LocalRuns(Path(sys.argv[1]), [int(number) for number in sys.argv[2:]])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        # With Epochs the classifier sees the channels' names, and which event is which hand.
        evaluation = CrossSessionEvaluation(LeftRightImagery(), [dataset], return_epochs=True, hdf5_path=cache)
        results = evaluation.process(pipelines)
    for name, area in results.groupby("pipeline")["score"].mean().items():
        print(f"{name}: area under the ROC curve {area:.3f}")
