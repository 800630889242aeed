"""Where each subject's sessions and models are filed."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import platformdirs

from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, safe_file_name, unused_path, write_atomically
from bci_app.core.text import read_text
from bci_app.decoders import catalogue
from bci_app.signals.caps import cap_misfit
from bci_app.subjects.summaries import is_simulated_session, model_summary

LONGEST_NAME = 200
SET_ASIDE = "set-aside.txt"
STAMP_LENGTH = len("2026-01-31_23-59-59")


def data_folder() -> Path:
    return Path(os.environ.get("BCI_HOME") or platformdirs.user_data_dir("bci", appauthor=False))


@dataclass(frozen=True)
class Subject:
    name: str

    def __post_init__(self) -> None:
        if not self.name.strip() or len(self.name) > LONGEST_NAME:
            raise UserError(f"A subject's name needs 1 to {LONGEST_NAME} characters. Use a short code, like S01.")

    @property
    def folder(self) -> Path:
        return data_folder() / "subjects" / safe_file_name(self.name)

    @property
    def phrases(self) -> Path:
        return self.folder / "phrases.txt"

    def create(self) -> None:
        if not (self.folder / "subject.json").exists():
            write_atomically(self.folder / "subject.json", json.dumps({"name": self.name}).encode())

    def sessions(self) -> list[Path]:
        """Oldest first, without those that are set aside."""
        aside = self.set_aside_names()
        return [path for path in self.every_session() if path.name not in aside]

    def every_session(self) -> list[Path]:
        return sorted(self.folder.glob("sessions/*.xdf"), key=lambda path: path.stem)

    def checks(self) -> list[Path]:
        return sorted(self.folder.glob("checks/*.xdf"), key=lambda path: path.stem)

    def rests(self) -> list[Path]:
        return sorted(self.folder.glob("rest/*.xdf"), key=lambda path: path.stem)

    def models(self) -> list[Path]:
        """Without those that a session which is set aside has learnt."""
        models, aside = sorted(self.folder.glob("models/*.json"), key=lambda path: path.stem), self.set_aside_names()
        sessions = self.every_session() if aside else []

        def is_set_aside(model: Path) -> bool:
            learnt_in = _last_before(model, sessions) if f"_{catalogue.COADAPTIVE}" in model.stem else None
            return learnt_in is not None and learnt_in.name in aside

        return [path for path in models if not is_set_aside(path)]

    def set_aside_names(self) -> set[str]:
        path = self.folder / SET_ASIDE
        if not (path.exists() and path.stat().st_size):
            return set()
        return set(map(str.strip, read_text(path, kind="list", limit=MEGABYTE).splitlines()))

    def set_aside(self, session: Path, aside: bool = True) -> None:
        """The session stays where it is, and is only listed as one that nothing should use."""
        names = self.set_aside_names() | {session.name} if aside else self.set_aside_names() - {session.name}
        write_atomically(self.folder / SET_ASIDE, ("\n".join(sorted(filter(None, names))) + "\n").encode())

    def models_for(self, classes: Classes | None) -> list[Path]:
        """The cued models of these classes; with None, all, since any model can lead to control. Oldest first."""

        def fits(model: dict[str, Any]) -> bool:
            if classes is None:
                return True
            return model.get("decoder") not in catalogue.NEEDING_NO_CUE and set(model.get("classes", classes)) == set(
                classes
            )

        return [path for path in self.models() if fits(model_summary(path))]

    def latest_model(self, classes: Classes | None, *, simulated: bool, channels: Sequence[str] = ()) -> Path | None:
        """The newest cued model that suits a device with these channels; with None, of any classes."""
        cued = [
            own for own in self.models_for(classes) if model_summary(own).get("decoder") not in catalogue.NEEDING_NO_CUE
        ]
        suited = [own for own in cued if not self.misfit(own, simulated=simulated, channels=channels)]
        return suited[-1] if suited else None

    def misfit(self, path: Path, *, simulated: bool, channels: Sequence[str] = ()) -> str | None:
        """Why a model is a poor start on a device, if it is. A rehearsal may use a person's, but not the other way."""
        if self.is_simulated_model(path) and not simulated:
            return "It has learnt from the simulated person, not from this person."
        model = model_summary(path)
        whole_cap = model.get("decoder") in (catalogue.DEFAULT, *catalogue.NEEDING_NO_CUE)
        return cap_misfit(model["channels"], channels) if whole_cap and channels else None

    def is_simulated_model(self, path: Path) -> bool:
        """Whether it learnt from a rehearsal.

        An older model does not say. Its sessions do: those that it names, or else the last one before it was saved.
        """
        training = model_summary(path).get("training", {})
        if "simulated" in training:
            return bool(training["simulated"])
        sessions = self.sessions()
        if "files" in training:
            return any(is_simulated_session(session) for session in sessions if session.name in training["files"])
        return (earlier := _last_before(path, sessions)) is not None and is_simulated_session(earlier)

    def new_recording(self, folder: str, label: str) -> Path:
        return self._new(folder, label, ".xdf")

    def new_session(self, paradigm: str) -> Path:
        return self._new("sessions", paradigm, ".xdf")

    def new_model(self, decoder: str) -> Path:
        return self._new("models", decoder, ".json")

    def new_check(self) -> Path:
        return self._new("checks", "check", ".xdf")

    def new_rest(self) -> Path:
        return self._new("rest", "rest", ".xdf")

    def new_report(self) -> Path:
        return self._new("reports", "all-sessions", ".html")

    def _new(self, kind: str, label: str, suffix: str) -> Path:
        self.create()
        return unused_path(self.folder / kind / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{safe_file_name(label)}{suffix}")


def _last_before(model: Path, sessions: Sequence[Path]) -> Path | None:
    earlier = [session for session in sessions if session.stem[:STAMP_LENGTH] <= model.stem[:STAMP_LENGTH]]
    return earlier[-1] if earlier else None


def subjects() -> list[Subject]:
    found = []
    for path in data_folder().glob("subjects/*/subject.json"):
        try:
            found.append(Subject(json.loads(path.read_bytes())["name"]))
        except (ValueError, KeyError, TypeError, AttributeError, UserError):
            found.append(Subject(path.parent.name))
    return sorted(found, key=lambda subject: subject.name.casefold())
