"""Where each subject's sessions and models are filed."""

import json
import os
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import platformdirs

from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.files import safe_file_name, unused_path, write_atomically
from bci_app.decoders import catalogue
from bci_app.subjects.summaries import is_simulated_session, model_summary

ANONYMOUS = "anonymous"
LONGEST_NAME = 200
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
        """Oldest first."""
        return sorted(self.folder.glob("sessions/*.xdf"), key=lambda path: path.stem)

    def models(self) -> list[Path]:
        return sorted(self.folder.glob("models/*.json"), key=lambda path: path.stem)

    def models_for(self, classes: Classes | None) -> list[Path]:
        """The cued models of these classes; with None, all, since any model can lead to control. Oldest first."""

        def fits(model: dict[str, Any]) -> bool:
            if classes is None:
                return True
            return model.get("decoder") not in catalogue.NEEDING_NO_CUE and set(model.get("classes", classes)) == set(
                classes
            )

        return [path for path in self.models() if fits(model_summary(path))]

    def models_to_go_on_from(self, classes: Classes | None, *, simulated: bool) -> list[Path]:
        """A person does not go on from a rehearsal's model, though a rehearsal may use any."""
        return [path for path in self.models_for(classes) if simulated or not self.is_simulated_model(path)]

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
        earlier = [session for session in sessions if session.stem[:STAMP_LENGTH] <= path.stem[:STAMP_LENGTH]]
        return bool(earlier) and is_simulated_session(earlier[-1])

    def new_session(self, paradigm: str) -> Path:
        return self._new("sessions", paradigm, ".xdf")

    def new_model(self, decoder: str) -> Path:
        return self._new("models", decoder, ".json")

    def new_check(self) -> Path:
        return self._new("checks", "check", ".xdf")

    def new_report(self) -> Path:
        return self._new("reports", "all-sessions", ".html")

    def _new(self, kind: str, label: str, suffix: str) -> Path:
        self.create()
        return unused_path(self.folder / kind / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{safe_file_name(label)}{suffix}")


def subjects() -> list[Subject]:
    found = []
    for path in data_folder().glob("subjects/*/subject.json"):
        try:
            found.append(Subject(json.loads(path.read_bytes())["name"]))
        except (ValueError, KeyError, TypeError, AttributeError, UserError):
            found.append(Subject(path.parent.name))
    return sorted(found, key=lambda subject: subject.name.casefold())
