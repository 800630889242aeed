"""Trouble with the signal, in plain words for the screen, the voice and the transcript."""

from bci_app.activities.instructions import Instructions
from bci_app.decisions.signal_monitor import Trouble

MOST_NAMED = 4


def what_is_wrong(trouble: Trouble, words: Instructions) -> str:
    return words.text("trouble", trouble.cause.value, where=_where(trouble, words))


def what_to_do(trouble: Trouble, words: Instructions) -> str:
    """Return the remedy; empty if there is nothing to mend."""
    return words.text("trouble", "remedy") if trouble.is_the_caps_fault else ""


def _where(trouble: Trouble, words: Instructions) -> str:
    if not trouble.inputs:
        return words.text("trouble", "whole_cap")
    # PhysioNet pads its names with dots.
    names = ", ".join(name.rstrip(". ") for name in trouble.inputs[:MOST_NAMED])
    if len(trouble.inputs) > MOST_NAMED:
        names = words.text("trouble", "and_others", names=names, number=len(trouble.inputs) - MOST_NAMED)
    return words.text("trouble", {-1: "on_the_left", 0: "anywhere", 1: "on_the_right"}[trouble.side], names=names)
