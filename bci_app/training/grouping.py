"""Which recordings belong together: real ones apart from rehearsals, and sessions by their classes."""

from collections.abc import Sequence
from pathlib import Path

from bci_app.core.classes import FEWEST_PER_CLASS, Classes
from bci_app.core.notes import Notes
from bci_app.recordings.provenance import are_copies
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import with_classes


def by_classes(recordings: Sequence[Recording]) -> dict[Classes, list[Recording]]:
    """Those that have trials, in order of each group's latest. A group takes its latest's order of the classes."""
    groups: dict[frozenset[str], list[Recording]] = {}
    for recording in recordings:
        if recording.trials:
            key = frozenset(recording.classes)
            groups[key] = [*groups.pop(key, []), recording]
    return {group[-1].classes: group for group in groups.values()}


def main_classes(recordings: Sequence[Recording]) -> Classes:
    """The latest classes that have trials enough to train on; failing that, those with the most trials.

    So a person who has moved on to other classes is followed, and a false start is not.
    """
    counts = {
        classes: [sum(recording.trial_counts[name] for recording in group) for name in classes]
        for classes, group in by_classes(recordings).items()
    }
    enough = [classes for classes, per_class in counts.items() if min(per_class) >= FEWEST_PER_CLASS]
    if enough:
        return enough[-1]
    return max(reversed(counts), key=lambda classes: sum(counts[classes]), default=recordings[-1].classes)


def _why_left_out(recording: Recording, classes: Classes) -> str | None:
    """Why one of bci's sessions has no place among these classes, if it has none.

    One that shares a single class with them would teach the difference between days, and not between classes.
    """
    if not recording.header or not recording.trials or len(set(recording.classes) & set(classes)) >= 2:
        return None
    own = ",".join(recording.classes)
    return f"its classes are {own} and not {','.join(classes)}, so it is left out; --classes {own} uses it."


def without_rehearsals(recordings: list[Recording], named: set[Path], notes: Notes) -> list[Recording]:
    """Beside a person's recordings, a simulated one is used only if it is named."""
    simulated = [recording for recording in recordings if recording.is_simulated]
    if all(recording.is_simulated or any(are_copies(recording, own) for own in simulated) for recording in recordings):
        return recordings
    kept = []
    for recording in recordings:
        if not recording.is_simulated or recording.path in named:
            kept.append(recording)
        if recording.is_simulated:
            fate = "used, since it is named" if recording.path in named else "left out; name the file to use it"
            notes.add(f"{recording.name}: it is simulated and the others are not. It is {fate}.", recording.name)
    return kept


def of_main_classes(recordings: list[Recording], notes: Notes, *, needs_trials: bool) -> list[Recording]:
    classes, kept = main_classes(recordings), []
    for recording in recordings:
        if needs_trials and (reason := _why_left_out(recording, classes)):
            notes.add(f"{recording.name}: {reason}", recording.name)
        else:
            kept.append(with_classes(recording, classes))
    return kept
