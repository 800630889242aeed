"""Public data sets by their names in MOABB, which downloads and reads them."""

import contextlib
import difflib
import re
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bci_app.core.classes import HANDS, MOST_CLASSES, Classes, usual_name
from bci_app.core.errors import MissingExtraError, UserError, listing
from bci_app.cues.interpreter import SHORTEST_TRIAL_SECONDS
from bci_app.cues.labels import class_of
from bci_app.formats.completion import complete
from bci_app.formats.options import ReadOptions
from bci_app.recordings.recording import Recording

PREFIX = "moabb:"


@dataclass(frozen=True)
class MoabbSubject:
    """All the runs of one subject."""

    data_set: str
    subject: int
    version: str
    """MOABB's, so that a study which is resumed notices an update."""

    @property
    def name(self) -> str:
        return f"{self.data_set} subject {self.subject}"

    def recordings(self, options: ReadOptions) -> Iterator[Recording]:
        """Yield each run, under a name in the manner of BIDS. MOABB downloads what it does not have yet."""
        from bci_app.formats.readers.through_mne import from_object

        try:
            with _quietly():
                data_set = _data_set(self.data_set)
                sessions = data_set.get_data(subjects=[self.subject])[self.subject]
        except MemoryError:
            raise
        except Exception as error:  # Its loaders fail with exceptions of every kind.
            raise UserError(
                f"MOABB cannot load {self.name} ({str(error)[:200] or type(error).__name__}). Check the connection to "
                "the internet and the free space, and run the study again."
            ) from error
        seconds = data_set.interval[1] - data_set.interval[0]
        if seconds < SHORTEST_TRIAL_SECONDS and not options.span:  # So short a cue would not be taken for the trial.
            options = replace(options, span=(0, seconds))
        for session, runs in sessions.items():
            for run in list(runs):
                # MOABB has turned the stimulus channel into annotations, and moved them to the start of the imagery.
                raw = runs.pop(run)
                signals = [index for index, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
                recording = from_object(raw.pick(signals, verbose="error"), options)
                recording.path = Path(self.data_set, f"{self.data_set}_sub-{self.subject}_ses-{session}_run-{run}")
                complete(recording, options)
                yield recording


def is_moabb_name(text: str | Path) -> bool:
    return str(text).casefold().startswith(PREFIX)


def subjects_of(text: str | Path) -> list[MoabbSubject]:
    """Return the subjects that `moabb:NAME` or `moabb:NAME:1,4-6` names."""
    name, _, numbers = str(text)[len(PREFIX) :].partition(":")
    with _quietly():
        data_set = _data_set(name.strip())
    name, known = type(data_set).__name__, list(data_set.subject_list)
    if data_set.paradigm != "imagery":
        raise UserError(f"MOABB's {name} is a set of {data_set.paradigm}, and bci decodes imagery. Name another.")
    chosen: list[int] = []
    for part in numbers.split(",") if numbers else ():
        found = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        if not (inside := [each for each in known if found and int(found[1]) <= each <= int(found[2] or found[1])]):
            raise UserError(
                f"{name} has no subject '{part[:20]}'. Its {len(known)} subjects are numbered from {min(known)} to "
                f"{max(known)}; name some as in {PREFIX}{name}:1,3-5."
            )
        chosen += inside
    return [MoabbSubject(name, subject, sys.modules["moabb"].__version__) for subject in dict.fromkeys(chosen or known)]


def usual_classes(name: str) -> Classes:
    """Return left and right if the set has them, and otherwise all its classes."""
    with _quietly():
        classes = tuple(dict.fromkeys(class_of(event) or usual_name(event) for event in _data_set(name).event_id))
    if set(HANDS) <= set(classes):
        return HANDS
    if not 2 <= len(classes) <= MOST_CLASSES:
        raise UserError(f"{name} has the classes {listing(classes)}. Name 2 to {MOST_CLASSES} with --classes A,B.")
    return classes


def _data_set(name: str) -> Any:
    try:
        from moabb.datasets.utils import dataset_list
    except ImportError:
        raise MissingExtraError(f"{PREFIX}{name[:60]}", "moabb") from None
    known = {_plain(each.__name__): each for each in dataset_list}
    if _plain(name) not in known:
        near = [known[key].__name__ for key in difflib.get_close_matches(_plain(name), known)]
        example = listing(near or ["BNCI2014_001", "Lee2019_MI", "PhysionetMI"])
        raise UserError(f"MOABB has no data set called '{name[:60]}'. Give the name of its class, such as {example}.")
    return known[_plain(name)]()


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).casefold()


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    import mne

    with mne.use_log_level("error"), warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr):
        warnings.simplefilter("ignore")
        yield
