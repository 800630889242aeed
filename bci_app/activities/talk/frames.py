"""How the communicator's menus are shown and read out."""

from bci_app.activities.conversing.frames import by_side, spoken_sides
from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Cell, Choice
from bci_app.core.classes import Classes
from bci_app.decisions.menu import Action, Item, MenuView, Reply
from bci_app.decisions.waking import WakingView


def waking_choice(waking: WakingView, words: Instructions) -> Choice:
    wake = words.text("choices", "wake")
    return Choice(words.text("talk", "how_to_wake", wake=wake), by_side([wake], [waking.side]))


def menu_choice(menu: MenuView, words: Instructions) -> Choice:
    cells = (Cell(_label(item, words), int(side)) for item, side in zip(menu.items, menu.sides, strict=True))
    return Choice(heading(menu, words), menu=tuple(cells))


def heading(menu: MenuView, words: Instructions) -> str:
    return in_own_language(menu.about, words) or words.text("talk", menu.purpose.value if menu.purpose else "menu")


def spoken_menu(menu: MenuView, pair: Classes, words: Instructions) -> str:
    return spoken_sides(menu.question._replace(options=open_labels(menu, words)), pair, words)


def open_labels(menu: MenuView, words: Instructions) -> tuple[str, ...]:
    return tuple(_label(item, words).rstrip(".") for item in menu.items if item.odds)


def _label(item: Item, words: Instructions) -> str:
    if isinstance(item.meaning, Action):
        return words.text("talk", item.meaning.value)
    return in_own_language(item.meaning, words)


def in_own_language(text: str, words: Instructions) -> str:
    return words.text("keys", text.value) if isinstance(text, Reply) else text
