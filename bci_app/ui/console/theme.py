"""Light and dark themes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette

from bci_app.core.colours import BLUE, GREEN, ORANGE, SKY, VERMILION
from bci_app.ui.application import application

THEMES = ("System theme", "Light theme", "Dark theme")

_Role = QPalette.ColorRole
_LIGHT = {
    "window": "#f3f5f7",
    "base": "#ffffff",
    "button": "#ffffff",
    "text": "#1c2128",
    "faint": "#6b747e",
    "line": "#c9ced4",
    "link": BLUE,
}
_DARK = {
    "window": "#1d2127",
    "base": "#14171c",
    "button": "#2c323a",
    "text": "#e8ebef",
    "faint": "#939ca7",
    "line": "#454d57",
    "link": SKY,
}

_STYLE = """
QPushButton {{ padding: 6px 14px; border: 1px solid {line}; border-radius: 4px; background: {button}; }}
QPushButton:hover {{ border-color: {faint}; }}
QPushButton[primary="true"]:enabled {{ background: {accent}; border-color: {accent}; color: white; }}
QPushButton:focus {{ border: 2px solid {text}; padding: 5px 13px; }}
QPushButton[primary="true"]:enabled:focus {{ border-color: {text}; }}
QPushButton[large="true"] {{ font-size: 14pt; padding: 16px 28px; border-radius: 8px; }}
QPushButton[large="true"]:focus {{ padding: 15px 27px; }}
QFrame[role="card"] {{ background: {base}; border: 1px solid {line}; border-radius: 8px; padding: 6px 10px; }}
QLabel[role="title"] {{ font-size: 18pt; font-weight: 600; }}
QPlainTextEdit[role="figure"] {{ font-size: 14pt; }}
QListWidget::item, QTreeWidget::item {{ padding: 4px; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {line}; }}
QTabBar::tab {{ padding: 9px 20px; border: none; border-bottom: 3px solid transparent; color: {faint}; }}
QTabBar::tab:selected {{ border-color: {accent}; color: {text}; }}
QTabBar::tab:focus {{ background: {button}; }}
QLabel[role="heading"] {{ font-weight: 600; padding-top: 6px; }}
QLabel[role="figure"] {{ font-size: 14pt; }}
QLabel[role="quiet"] {{ color: {faint}; }}
QCheckBox::indicator:unchecked, QListWidget::indicator:unchecked {{ border: 1px solid {faint}; border-radius: 2px; }}
QPlainTextEdit {{ border: 1px solid {line}; }}
QLabel[role="error"] {{ padding: 8px 12px; background: {base}; border-left: 5px solid {alarm}; }}
TalkStrip {{ background: {base}; border: 2px solid {alarm}; border-left-width: 14px; }}
TalkStrip[state="waiting"] {{ border-color: {waiting}; }}
TalkStrip[state="good"] {{ border-color: {good}; }}
"""


def apply_theme(name: str) -> None:
    app = application()
    dark = name == THEMES[2] or (name == THEMES[0] and app.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    shades = _DARK if dark else _LIGHT
    palette = QPalette(QColor(shades["button"]), QColor(shades["window"]))
    texts = (_Role.WindowText, _Role.Text, _Role.ButtonText)
    for role, colour in (
        *((role, shades["text"]) for role in texts),
        (_Role.Base, shades["base"]),
        (_Role.AlternateBase, shades["window"]),
        (_Role.PlaceholderText, shades["faint"]),
        (_Role.Link, shades["link"]),
        (_Role.Highlight, BLUE),
        (_Role.HighlightedText, "white"),
    ):
        palette.setColor(role, QColor(colour))
    for role in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(shades["faint"]))
    app.setPalette(palette)
    app.setStyleSheet(_STYLE.format(**shades, accent=BLUE, alarm=VERMILION, waiting=ORANGE, good=GREEN))
