"""The words that go with a score, which are the same in the terminal, the console and the report."""

from collections.abc import Sequence

from bci_app.core.errors import listing


def trained_on_warning(recordings: Sequence[str]) -> str:
    these = "this recording" if len(recordings) == 1 else "these recordings"
    return (
        f"The model was trained on {these} ({listing(recordings, 3)}), so its score here is too high and says nothing "
        "of the person. Score it on another recording, or leave the model out to cross-validate."
    )


def figure(value: float | None, pattern: str = "{:.2f}") -> str:
    """Return a measure as text, or a dash if it is withheld."""
    return "–" if value is None else pattern.format(value)


IN_PRIOR = "The default decoder's prior was fitted on this person, among others, so its scores here lean high."
