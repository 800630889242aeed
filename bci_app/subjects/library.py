"""A person's models: which they have, which suit a session, and which is `latest`, by what the files hold."""

from collections.abc import Collection, Sequence
from pathlib import Path
from time import time
from typing import TYPE_CHECKING

from bci_app.core.classes import Classes
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.core.shell import command_line
from bci_app.core.text import counted
from bci_app.subjects.lineage import facts_with_lineage
from bci_app.subjects.model_facts import ModelFacts, time_in_name
from bci_app.subjects.summaries import has_cues, is_simulated_session, session_summary

if TYPE_CHECKING:
    from bci_app.decoders.model import Model

FEWEST_TRIALS = 10
"""A session with fewer is a false start, and says nothing."""


class Library:
    """The models in a person's folder, as it stood when `Subject.library` was called."""

    def __init__(self, person: str, files: Sequence[Path], sessions: Sequence[Path], aside: Collection[str]) -> None:
        self._person, self._sessions, self._aside = person, sessions, set(aside)
        self._files = sorted(facts_with_lineage(files, sessions), key=_age)

    def models(self, classes: Classes | None = None, *, self_paced: bool = True) -> list[ModelFacts]:
        """Return those of these classes, or of any, oldest first. None has learnt from a session that is set aside."""
        return [model for model in self._files if self._is_usable(model) and _is_for(model, classes, self_paced)]

    def _is_usable(self, model: ModelFacts) -> bool:
        return bool(model.decoder) and (not self._aside or self._aside.isdisjoint(model.sessions))

    def facts(self, path: Path) -> ModelFacts:
        """Return the facts of a model file, which may lie outside the folder."""
        known = {model.path: model for model in self._files}
        return known.get(path) or facts_with_lineage([*known, path], self._sessions)[-1]

    def latest(
        self,
        classes: Classes | None = None,
        *,
        simulated: bool,
        channels: Sequence[str] = (),
        self_paced: bool = False,
        for_control: bool = False,
        rehearse: bool = True,
        notify: Notify = ignore,
    ) -> Path | None:
        """Return the newest model that suits the classes and the device, and say why any newer one is passed over.

        Also say if it lacks some of the person's learning. `rehearse` finds damage inside the parameters too, and takes
        as long as starting the decoder. `for_control` puts any outside decoder last, since it cannot give commands.
        """
        suited = [
            model
            for model in self._files
            if _is_for(model, classes, self_paced) and not model.misfit(simulated=simulated, channels=channels)
        ]
        ranked = sorted(filter(self._is_usable, suited), key=_standing)
        ranked.sort(key=lambda model: not (for_control and model.has_outside_code))
        chosen = next((model for model in reversed(ranked) if not (rehearse and _damage_in(model.path))), None)
        newer = [model for model in (suited[suited.index(chosen) + 1 :] if chosen else suited) if model.saved]
        spoilt = [model for model in newer if model.decoder and not self._is_usable(model)]
        remarks = {_why_not(model, chosen): model for model in newer if model not in spoilt}
        if spoilt:
            remarks[self._why_set_aside(spoilt, chosen)] = spoilt[-1]
        for remark, model in remarks.items():
            notify(f"{model.path.name} is passed over. {remark}")
        if chosen and (lacking := self._learning_that_is_lacking(chosen, ranked, simulated)):
            notify(f"{lacking} To learn from all the sessions, train a new model: {self._train_command(chosen)}")
        return chosen.path if chosen else None

    def _learning_that_is_lacking(self, chosen: ModelFacts, usable: Sequence[ModelFacts], simulated: bool) -> str:
        """Return what the chosen model has missed: a later session that crashed, or another line of models."""
        for path in reversed(self._sessions):
            if path.name in chosen.sessions or time_in_name(path.name) < chosen.saved - 1:  # Names have whole seconds.
                break
            counts = path.name not in self._aside and has_cues(path) and (simulated or not is_simulated_session(path))
            if counts and not session_summary(path):
                return f"{path.name} was cut short, so no model has learnt from it."
        others = [model for model in usable if _age(model) < _age(chosen) and model.simulated == chosen.simulated]
        fullest = max(others, key=lambda model: model.trials, default=chosen)
        if chosen.online and fullest.trials > chosen.trials:
            return (
                f"{chosen.path.name} is the latest model, and has learnt from {counted(chosen.trials, 'trial')}. "
                f"The older {fullest.path.name} has learnt from {fullest.trials}."
            )
        return ""

    def _train_command(self, model: ModelFacts) -> str:
        return command_line("bci", "train", "--subject", self._person, "--classes", ",".join(model.classes))

    def _why_set_aside(self, models: Sequence[ModelFacts], chosen: ModelFacts | None) -> str:
        """Return the reason for the last of these models, and the remedy if good sessions are lost with them."""
        aside = [name for name in models[-1].sessions if name in self._aside]
        reason = f"It has learnt from {listing(aside, 3)}, which {'are' if aside[1:] else 'is'} set aside."
        lost = {name for model in models for name in model.sessions} - self._aside
        if lost.issubset(chosen.sessions if chosen else ()):
            return reason
        command = self._train_command(models[-1])
        return f"{reason} To get back what the other sessions taught, train a new model: {command}"

    def save(self, model: "Model", path: Path, *, continues: Path | None = None) -> None:
        """Save a new model, with its time and the file of the model that it `continues`.

        The time is later than that of any other, even if the clock was set back.
        """
        if continues and (start := self.facts(continues)).decoder:
            sessions = dict.fromkeys([*start.sessions, *model.training["sessions"]])
            model = model.with_training(continues=continues.name, sessions=list(sessions))
        model.with_training(saved=max([time(), *(other.saved + 0.001 for other in self._files)])).save(path)


def _age(model: ModelFacts) -> tuple[object, ...]:
    """Return a key that sorts the oldest first. Of copies, the one that still has bci's own name comes last."""
    name = model.path.name
    return model.saved, not model.online, model.trials, -abs(time_in_name(name) - model.saved), -len(name), name


def _standing(model: ModelFacts) -> int:
    """Return the same for all but false starts, which give way to any model that has learnt from more trials."""
    return min(model.trials, FEWEST_TRIALS) if model.online else FEWEST_TRIALS


def _is_for(model: ModelFacts, classes: Classes | None, self_paced: bool) -> bool:
    """Return whether it may serve these classes. Any of bci's own can lead to control, which asks for none."""
    if model.self_paced:
        return self_paced and classes is None
    return classes is None or not model.decoder or set(model.classes) == set(classes)


def _why_not(model: ModelFacts, chosen: ModelFacts | None) -> str:
    if chosen and _standing(model) < _standing(chosen):
        return f"It has learnt from only {counted(model.trials, 'trial')}. To use it all the same, give its path."
    return _damage_in(model.path) or "An outside decoder cannot give free control."


def _damage_in(path: Path) -> str:
    """Return why the model does not load; empty if it does."""
    from bci_app.decoders.model import Model

    try:
        Model.read(path)
    except (UserError, OSError) as error:
        return str(error)
    return ""
