"""Reads the communicator's screens out, for someone who cannot see them."""

from bci_app.activities.conversing.frames import movement_name, spoken_sides
from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.frames import spoken_row, worded
from bci_app.activities.talk.frames import heading, open_labels, spoken_menu
from bci_app.core.classes import Classes
from bci_app.decisions.menu import MenuView
from bci_app.decisions.speller import SpellerView
from bci_app.decisions.waking import WakingView


def read_out(
    screen: WakingView | MenuView | SpellerView, pair: Classes, words: Instructions, *, is_new: bool
) -> list[str]:
    """Return what to say before a trial: where the person is, if that is new, and what each movement means."""
    if isinstance(screen, WakingView):
        return [movement_name(pair[int(screen.side > 0)], pair, words)]
    if isinstance(screen, MenuView):
        place, sides = heading(screen, words), spoken_menu(screen, pair, words)
        if screen.about:  # It may be the person's own words, which they have not chosen to say.
            place = words.text("talk", "chosen", item=place.rstrip("."))
        # With a favourite, the sides name only that. On the main menu it is the call, which nothing must delay.
        if screen.purpose and screen.question.favourite is not None:
            place = f"{place.rstrip('.')}. {', '.join(open_labels(screen, words))}."
    else:
        place = _typed_so_far(screen.page.unsaid, words)
        question = screen.confirmation
        sides = spoken_sides(worded(question, words), pair, words) if question else spoken_row(screen, pair, words)
    return [*[place] * is_new, sides]


def _typed_so_far(text: str, words: Instructions) -> str:
    """Return the finished words, and the last one letter by letter, since a voice would guess at half a word."""
    if not text:
        return words.text("talk", "spell")
    finished, _, begun = text.rpartition(" ") if text[-1].isalnum() else (text, "", "")
    return words.text("keys", "spoken_typed", text=", ".join(filter(None, (finished, *begun.upper()))))
