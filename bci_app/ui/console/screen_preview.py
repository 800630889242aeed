"""The person's screen made small, with a sample of the speller in their language and at their size."""

from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Cell, Choice, Frame
from bci_app.core.classes import HANDS
from bci_app.core.languages import is_right_to_left, without_region
from bci_app.decisions.options import SHIPPED
from bci_app.ui.screen import SubjectScreen

SIZE = (576, 324)
"""16 to 9, like most monitors. The screen draws everything in proportion to its size."""


class ScreenPreview(SubjectScreen):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(*SIZE)
        self.setAccessibleName("A preview of the person's screen")

    def show_sample(self, language: str, size: float) -> None:
        words, shipped = Instructions(language), SHIPPED.get(without_region(language), SHIPPED["en"])
        labels = [words.text("keys", "delete"), "_", *shipped.letters, ".", words.text("keys", "leave")]
        first = 1 if is_right_to_left(language) else -1
        row = tuple(Cell(text, first if 2 * place < len(labels) else -first) for place, text in enumerate(labels))
        movements = tuple(map(words.name, HANDS))
        self.set_text(language, size)
        self.present(Frame(choice=Choice(f"{shipped.sample}|", movements=movements, row=row)))
