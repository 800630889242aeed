"""The estimators' names, and what each needs to start."""

from typing import Literal

EstimatorName = Literal["lms1", "lms2", "rar1", "rar2", "rls", "kf2", "kf3", "kf4", "kf5"]

DEFAULT_UC: dict[EstimatorName, float] = {
    "lms1": 0.004,
    "lms2": 0.001,
    "rar1": 0.002,
    "rar2": 0.002,
    "rls": 0.006,
    "kf2": 0.002,
    "kf3": 0.002,
    "kf4": 6e-5,
    "kf5": 0.005,
}
"""In the kernel's order. LMS I and RLS are the 1997 paper's; the rest lie near the lowest REV on Graz EEG."""

MAX_ORDER = 32
