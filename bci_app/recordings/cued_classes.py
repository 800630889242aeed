"""Which classes a recording cues, as it stands and as the user names them."""

from collections import Counter

from bci_app.core.classes import HANDS, KNOWN, Classes, cue_code
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.recordings.cues import canonical, class_of, code_of
from bci_app.recordings.recording import ReadOptions, Recording


def recode_cues(recording: Recording, options: ReadOptions) -> None:
    """Relabel the events that the user has named as their classes' cues, which no others then are."""
    named = {name: code for name, code in options.named_events.items() if name in recording.classes}
    if len({canonical(code) for code in named.values()}) < len(named):
        raise UserError("Two classes are given the same event. Give each its own, as in --left 1 --right 2.")
    present = {canonical(event.label) for event in recording.events}
    classes = {canonical(code): name for name, code in named.items() if canonical(code) in present}
    if named and not classes:
        classes = {
            text: name for name, code in named.items() for text in present if code_of(text) == (code_of(code) or -1)
        }
        if not classes and any(class_of(label, tuple(named)) for label in present):
            recording.notes.append(f"no event is {' or '.join(map(repr, named.values()))}; using its own cues.")
    if not classes:
        return

    def recoded(label: str) -> str:
        if name := classes.get(canonical(label)):
            return str(cue_code(name)) if name in HANDS else name
        return f"other {label}" if class_of(label, tuple(named)) else label

    recording.events = [event._replace(label=recoded(event.label)) for event in recording.events]


def classes_in(recording: Recording) -> dict[str, int]:
    """Every class that is cued, whether or not it was asked for, with its number of cues."""
    candidates = tuple(dict.fromkeys([*own_classes(recording), *recording.classes, *KNOWN]))
    counts = Counter(class_of(event.label, candidates) for event in recording.events)
    return {name: counts[name] for name in dict.fromkeys([*KNOWN, *candidates]) if counts[name]}


def own_classes(recording: Recording) -> Classes:
    return tuple(recording.session.get("paradigm", {}).get("classes", HANDS))


def no_cues_advice(recording: Recording) -> str:
    if recording.session.get("false_rate"):
        return "it is a control session, which has no cues. `bci control M.json --recording FILE` lists its commands."
    counts = Counter(canonical(event.label) for event in recording.events)
    if str(Code.UNKNOWN_CUE) in counts:
        return "its cues are coded 783 (class unknown). Give the file of true labels with --labels FILE."
    if not counts:
        return "it holds no events, so no cues. Use a recording that was made with cues."
    cued = classes_in(recording)
    if len(cued) >= 2 and (lacking := [name for name in recording.classes if name not in cued]):
        return (
            f"it has no cue for {' or '.join(lacking)}, but has {listing(f'{n} × {c}' for n, c in cued.items())}. "
            f"Use those with --classes {','.join(cued)}; NAME=CODE there says that an event stands for another class."
        )
    found = listing(f"'{label}' × {count}" for label, count in counts.most_common())
    wanted = " or ".join(name for name in recording.classes if name not in cued)
    example = "--left CODE --right CODE, or " * (recording.classes == HANDS)
    return f"no event is clearly a {wanted} cue; it has {found}. Name them with {example}--classes NAME=CODE,NAME=CODE."
