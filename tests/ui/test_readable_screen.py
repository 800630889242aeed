import re

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage

from bci_app.activities.class_colours import class_colours
from bci_app.activities.view import Ball, Cell, Choice, Frame, RaceState
from bci_app.core.classes import HANDS
from bci_app.ui import lettering
from bci_app.ui.cell_layout import speller_boxes
from bci_app.ui.console import messages
from bci_app.ui.console.status_view import StatusView
from bci_app.ui.lettering import Lettering
from bci_app.ui.painting import ALARM, BACKGROUND, LEFT, RIGHT, TEXT
from bci_app.ui.screen import SubjectScreen

LABELS = ["del", "menu", "123", *"abcdefghijklmnopqrstuvwxyz_.?"]
MOVEMENTS = ("Left hand", "Right hand")
THREE = ("left", "feet", "rest")


def row(split=12, words=("Thank you", "")):
    letters = (Cell(label, -1 if place < split else 1) for place, label in enumerate(LABELS))
    return (*letters, *(Cell(word, 1, is_word=True) for word in words))


SPELLER = Choice("I am|", movements=MOVEMENTS, row=row())
MENU = Choice("Menu", movements=MOVEMENTS, menu=(Cell("Call", -1), Cell("Spell", 1), Cell("Again", 0)))
ASLEEP = Choice("To wake it", ("Wake", ""), MOVEMENTS, waiting="Relax")


def pixels(pixmap):
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), image.width()).copy()


@pytest.fixture
def screen(qtbot):
    widget = SubjectScreen()
    qtbot.addWidget(widget)
    widget.resize(640, 360)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


@pytest.fixture
def picture(screen):
    def of(frame):
        screen.present(frame)
        return pixels(screen.grab())

    return of


@pytest.fixture
def written(screen, monkeypatch):
    """Gives each text that a frame has painted, with its box and the size of its type."""
    texts, write = {}, Lettering.write

    def note(self, text, size, colour, box, **options):
        write(self, text, size, colour, box, **options)
        texts[text] = (box, self.painter.font().pixelSize())

    def of(frame):
        screen.present(frame)
        texts.clear()
        screen.grab()
        return dict(texts)

    monkeypatch.setattr(Lettering, "write", note)
    return of


@pytest.mark.parametrize(("side", "own", "other"), [(-1, LEFT, RIGHT), (1, RIGHT, LEFT)])
def test_a_side_has_one_colour_on_every_screen(picture, side, own, other):
    name, bars = HANDS[side > 0], (0.5 * (side < 0), 0.5 * (side > 0))
    for frame in (
        Frame(cue=name),
        Frame(bar=0.5 * side),
        Frame(bar=-0.5 * side, classes=HANDS[::-1]),
        Frame(bar=0.5, classes=("rest", name), style="hand"),
        Frame(ball=Ball(0, 0), target=name),
        Frame(cue=name, bar=bars, mark=0.7),
        Frame(bar=bars, mark=0.7, race=RaceState((name,), 5.0, (), 1.0)),
        Frame(bar=0.5 * side, choice=Choice("")),
        Frame(choice=Choice("", menu=(Cell("Call", side), Cell("Spell", 0)))),
    ):
        shown = picture(frame)
        assert (shown == own.rgb()).sum() > 200, frame
        assert (shown == other.rgb()).sum() == 0 or frame.classes != HANDS, frame
    for frame in (Frame(verdict=side), Frame(race=RaceState((name,), 5.0, (side > 0,), 1.0))):
        assert not np.isin(picture(frame), [LEFT.rgb(), RIGHT.rgb()]).any()


def test_plots_give_a_side_its_hue_and_every_class_a_colour_of_its_own():
    for plotted, shown in zip(class_colours(HANDS), (LEFT, RIGHT), strict=True):
        assert QColor(plotted).hue() == pytest.approx(shown.hue(), abs=2)
    assert class_colours(HANDS[::-1]) == class_colours(HANDS)[::-1]
    assert not {*class_colours(("feet", "tongue", "rest"))} & {*class_colours(HANDS)}
    assert len({*class_colours(tuple("abcdefgh"))}) == 8


def test_the_console_draws_each_side_of_the_bar_in_its_colour(qtbot):
    view = StatusView()
    qtbot.addWidget(view)
    view.resize(600, 500)
    status = {"held": False, "hidden": False, "total_trials": 0, "finished_trials": 0, "latency": {}, "cue": ""}
    status |= {"phase": "trial", "lost_samples": 0, "classes": ["right", "left"]}
    for distance in [-1.0] * 30 + [1.0] * 30:
        view.receive(messages.Status(status | {"distance": distance}))
    view.grab()
    shown = pixels(view.distance.grab())
    left, right = (np.nonzero(shown == QColor(colour).rgb())[0].mean() for colour in class_colours(HANDS))
    assert left < right


def test_letters_keep_their_places_whatever_the_words_and_the_sides(written):
    rows = (row(), row(3, ("a long phrase " * 9, "b", "c" * 30)), row(30, ()))
    places = [written(Frame(choice=SPELLER._replace(row=cells))) for cells in rows]
    assert all(other[label] == places[0][label] for other in places[1:] for label in LABELS if label != "b")


@pytest.mark.parametrize("count", [1, 30, 50])
@pytest.mark.parametrize("pixels", [30, 100, 150])
def test_cells_fill_their_area_without_overlapping(count, pixels):
    area, cells = QRectF(30, 170, 1860, 580), [Cell("del", -1)] * 3 + [Cell("a", 1)] * count + [Cell("", 1, True)] * 3
    boxes, size = speller_boxes(cells, area, pixels)
    inner = [box.adjusted(0.1, 0.1, -0.1, -0.1) for box in boxes]
    assert all(area.contains(box) and sum(map(box.intersects, inner)) == 1 for box in inner)
    assert min(pixels, 80) <= size <= pixels


def test_text_follows_the_persons_size_and_letters_are_large_by_default(screen, written):
    screen.resize(1366, 768)
    sizes = []
    for size in (0.5, 1.0, 1.5):
        screen.set_text("en", size)
        texts = written(Frame(choice=SPELLER, caption="Esc")) | written(Frame(title="Ready", detail="Rest"))
        sizes.append([texts[text][1] for text in ("a", "I am|", "Left hand", "Esc", "Ready", "Rest")])
    assert (np.diff(sizes, axis=0) > 0).all()
    assert sizes[1][0] > 0.09 * 768


def test_a_pointer_stands_where_the_side_changes(picture, written):
    frame = Frame(choice=Choice("", row=row(5)))
    edge = written(frame)["b"][0]
    down, across = np.nonzero(picture(frame) == TEXT.rgb())
    assert (across.mean(), down.mean()) == pytest.approx((edge.right(), edge.center().y()), abs=3)


def test_a_cells_shape_tells_its_side_without_colour(picture):
    frames = [Frame(choice=Choice("", menu=(Cell("", side), Cell("", 0)))) for side in (-1, 1)]
    left, right = (np.isin(picture(frame), [LEFT.rgb(), RIGHT.rgb()]) for frame in frames)
    assert (left != right).sum() > 10 * (left != right[:, ::-1]).sum()


@pytest.mark.parametrize(("language", "way"), [("de", 1), ("he", -1)])
def test_cells_flow_as_the_language_runs_and_the_movements_stay(screen, written, language, way):
    screen.set_text(language, 1.0)
    texts = written(Frame(choice=SPELLER))
    assert np.sign(texts["b"][0].x() - texts["a"][0].x()) == way
    assert texts["Left hand"][0].x() < texts["Right hand"][0].x()


@pytest.mark.parametrize(("text", "way"), [("אבג|", -1), ("abc אבג|", -1), ("abc|", 1)])
def test_the_cursor_stands_at_the_end_of_a_line_that_runs_from_the_right(screen, picture, text, way):
    screen.set_text("he", 1.0)
    heights = (picture(Frame(choice=Choice(text))) != BACKGROUND.rgb()).sum(axis=0)
    assert np.sign(heights.argmax() - 320) == way


def test_the_screen_names_classes_and_verdicts_in_the_persons_language(screen, written):
    screen.set_text("ru", 1.0)
    for frame in (
        Frame(cue="feet", bar=(0.1, 0.2, 0.3), classes=THREE),
        Frame(bar=(0.1, 0.2, 0.3), classes=THREE, style="hand"),
        Frame(ball=Ball(0, 0), target="left"),
        Frame(bar=(0.1, 0.2), race=RaceState(("left", "right", "left"), 16.0, (True, False), 1.0)),
        Frame(bar=(0.1, 0.2), race=RaceState(("left", "rest"), 10.0, (), 1.0)),
    ):
        assert re.fullmatch("[^a-z]+", " ".join(written(frame)).strip())


def test_a_dim_frame_is_dark_but_for_its_alarm_and_its_cross_tells_of_a_trial(picture, written):
    frame = Frame(cross=True, choice=ASLEEP, is_dim=True)
    assert 90 < (picture(frame) & 0xFF).max() < 128
    assert (picture(frame._replace(alarm="Please come")) == ALARM.rgb()).mean() > 0.1
    assert "Relax" not in written(frame) and "Relax" in written(frame._replace(cross=False))


@pytest.mark.parametrize("frame", [Frame(choice=SPELLER), Frame(choice=MENU), Frame(title="Lost", detail="Wait\n" * 9)])
def test_an_alarm_hides_nothing_and_keeps_the_order_of_all_else(written, frame):
    usual, alarmed = written(frame), written(frame._replace(alarm="Please come"))
    banner, texts = alarmed.pop("Please come")[0], [text for text in usual if text]
    assert all(alarmed[text][0].top() >= banner.bottom() for text in texts)
    before, after = ([boxes[text][0].center().x() - 320 for text in texts] for boxes in (usual, alarmed))
    assert after == pytest.approx(0.83 * np.array(before), abs=1)


def test_a_moving_bar_lays_out_no_text(screen, monkeypatch):
    frame = Frame(True, bar=0.1, caption="Esc ends", choice=SPELLER, alarm="Please come")
    screen.present(frame)
    fitted = []
    monkeypatch.setattr(lettering, "_fitted", lambda text, *_: fitted.append(text) or (8, 0))
    for bar in (0.9, -1.0, 0.0):
        screen.present(frame._replace(bar=bar))
    assert not fitted


def test_painting_only_what_changed_leaves_no_trace_among_cells_and_alarms(screen, qapp):
    race = Frame(bar=(0.1, 0.2), mark=0.7, race=RaceState(HANDS, 5.0, (), 1.0))
    for frame in [
        *(Frame(True, bar=bar, choice=choice) for choice in (SPELLER, MENU) for bar in (None, 0.4, -1.0, 0.1)),
        *(Frame(True, bar=bar, choice=MENU, alarm="Come", is_dim=True) for bar in (0.4, -1.0)),
        *(Frame(True, "feet", (bar, 1 - bar, bar), classes=THREE) for bar in (0.1, 1.0, 0.3)),
        race,
        race._replace(alarm="Come"),
        Frame(True),
    ]:
        screen.present(frame)
        qapp.processEvents()
        np.testing.assert_array_equal(pixels(screen.screen().grabWindow(screen.winId())), pixels(screen.grab()))
