"""What a person was asked to do in a recording: to imagine a movement, really to move, or something else."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from bci_app.cues.labels import class_of

EVERY_TASK = "all"
"""The value of --task that pools all tasks."""
TASK_EVENT = "task: "
"""An export's event that begins so names the task, since its file may get any name."""


class Task(NamedTuple):
    name: str
    kind: str = ""
    """`imagery` or `execution`, if the name says which."""

    def __str__(self) -> str:
        return f"{self.name} (real movement)" if self.is_real_movement else self.name

    @property
    def is_real_movement(self) -> bool:
        return self.kind == EXECUTION.kind

    def is_among(self, names: Sequence[str]) -> bool:
        """Return whether --task names it, by its own name or by its kind."""
        return bool({self.name.casefold(), self.kind, EVERY_TASK} & {name.casefold() for name in names})


IMAGERY, EXECUTION = Task("imagery", "imagery"), Task("execution", "execution")

FOLDERS_ABOVE = 4
"""As in execution/S04/session1/eeg/. Folders further up are seldom the data set's."""
_SPELLINGS = {
    IMAGERY: r"MI|(?i:(motor|hand)?imag(e?ry|in[a-z]*)?)",
    EXECUTION: r"ME|MM|(?i:(motor|hand)?exec(ut(ion|ed?))?|overt|(real|actual|physical)(motor|hand)?mov[a-z]*)",
}
_OTHER = r"real|actual|physical|covert|im|ex|move(ment)?|(action)?observ(ation|ed?)|ssvep|erp|p300"
"""Words that may mean something else in a file's name. They only keep it apart from files that are named imagery."""


def task_labelled(label: str) -> Task:
    """Return the task with this label, as in BIDS's `task-LABEL`."""
    if re.search(r"(?i:imag(?!e(?!ry))|^k?mi$)|(?<![A-Z])K?MI(?![A-Z]{2}|[A-Z]$)", label):
        return Task(label, IMAGERY.kind)
    if re.search(r"(?i:exec(?!utive)|overt(?<!covert)|^(real|actual|physical|mov)|^me$)", label):
        return Task(label, "" if label.casefold().startswith(("realtime", "movie")) else EXECUTION.kind)
    return Task(label)


def task_named_by(path: Path) -> Task | None:
    """Return the task in a BIDS name; else the one that a word of the name, or the name of a near folder, gives."""
    if found := re.search(r"(?:^|_)task-([^_.]+)", path.name):
        # With a file for each class, the label is a class and no task.
        return None if class_of(found[1]) else task_labelled(found[1])
    if task := _clear_task(name := path.name.partition(".")[0]) or _other_task(_words(name)):
        return task
    folders = [folder.name for folder in path.absolute().parents[:FOLDERS_ABOVE]]
    return next(filter(None, (_clear_task(name) or _other_task([name]) for name in folders)), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[Pp]300|[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text)


def _clear_task(name: str) -> Task | None:
    """Return imagery or execution, if a word or two of the name say the one and none says the other."""
    words = _words(name)
    words += [(first + second).casefold() for first, second in pairwise(words)]
    found = [task for task, spelt in _SPELLINGS.items() if any(re.fullmatch(spelt, word) for word in words)]
    return found[0] if len(found) == 1 else None


def _other_task(words: Sequence[str]) -> Task | None:
    return next((Task(word.casefold()) for word in words if re.fullmatch(_OTHER, word, re.IGNORECASE)), None)


def tasks_to_use(found: Iterable[Task | None], asked: Sequence[str] = ()) -> set[Task | None]:
    """Return those of the tasks that are scored together. None stands for recordings that name no task.

    They are the ones asked for. Else they are the imagery, or failing that all but real movement, or else all.
    """
    tasks = set(found)
    if asked:
        return {task for task in tasks if (task or IMAGERY).is_among(asked)}
    if any(task and task.kind == IMAGERY.kind for task in tasks):
        return {task for task in tasks if (task or IMAGERY).kind == IMAGERY.kind}
    return {task for task in tasks if not (task and task.is_real_movement)} or tasks
