"""Finds the manual's Markdown, and sets a page of it for reading."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import (
    QImageReader,
    QPalette,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser

from bci_app.core.errors import UserError
from bci_app.ui.application import application
from bci_app.ui.console.manual_reference import with_docstrings

FRONT_PAGE = "index.md"
TEXT_SCALE, MARGIN = 1.2, 20
_PROPORTIONAL = QTextBlockFormat.LineHeightTypes.ProportionalHeight.value


def manual_folder() -> Path:
    """Return the folder of the pages. A wheel has it inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[2]
    return package / "docs" if (package / "docs").is_dir() else package.parent / "docs"


def anchor_of(heading: str) -> str:
    """Return the name by which links refer to a heading, as the manual's site makes it."""
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", plain).strip().lower())


def typeset(page: Path, view: QTextBrowser) -> dict[str, int]:
    """Put the page into the view, and return the position of each heading by its anchor."""
    try:
        markdown = page.read_text("utf-8")
    except (OSError, ValueError):
        raise UserError(
            f"The manual's page {page.name} is missing or damaged. Installing bci again brings it back."
        ) from None
    document, font, palette = QTextDocument(view), application().font(), application().palette()
    font.setPointSizeF(TEXT_SCALE * font.pointSizeF())
    document.setDefaultFont(font)
    document.setUndoRedoEnabled(False)
    document.setBaseUrl(QUrl.fromLocalFile(page))
    document.setMarkdown(with_docstrings(markdown))
    document.setDocumentMargin(MARGIN)
    edges = document.rootFrame().frameFormat()
    edges.setBottomMargin(view.height())  # So that the last heading, too, can stand at the top.
    document.rootFrame().setFrameFormat(edges)
    headings: dict[str, int] = {}
    for block in _blocks(document):
        if block.blockFormat().headingLevel():
            name, repeats = anchor_of(block.text()), 0
            while (anchor := f"{name}_{repeats}" if repeats else name) in headings:
                repeats += 1
            headings[anchor] = block.position()
            headings.setdefault(block.text(), block.position())  # A name of the reference is its own anchor.
        _space(block, palette)
        _style_words(block, page, palette, widest=view.width() - 4 * MARGIN)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            _rule(frame, palette)
    earlier = view.document()
    is_ours = earlier.parent() is view
    view.setDocument(document)
    if is_ours:
        earlier.deleteLater()
    return headings


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _space(block: QTextBlock, palette: QPalette) -> None:
    """Give a paragraph room, and a line of code its shade."""
    cursor, layout = QTextCursor(block), block.blockFormat()
    if layout.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        layout.setBackground(palette.alternateBase())
        layout.setNonBreakableLines(False)
    elif layout.headingLevel():
        layout.setTopMargin(22)
        layout.setBottomMargin(8)
    elif (
        not cursor.currentTable() and "\ufffc" not in block.text()
    ):  # That stands for a picture, which sets the height.
        layout.setLineHeight(115, _PROPORTIONAL)
        layout.setTopMargin(4 if block.textList() else 10)
        layout.setBottomMargin(4 if block.textList() else 10)
    cursor.setBlockFormat(layout)


def _style_words(block: QTextBlock, page: Path, palette: QPalette, *, widest: int) -> None:
    """Give links the theme's colour, code the size of the text, and pictures a width that fits."""
    for span in block.textFormats():
        style: QTextCharFormat = QTextCharFormat(span.format)
        if style.isAnchor():
            style.setForeground(palette.link())
            style.setFontUnderline(True)
        elif style.isImageFormat():
            style = picture = style.toImageFormat()
            size = QImageReader(str(page.parent / picture.name())).size()
            if size.width() > widest:
                picture.setWidth(widest)
        elif not style.fontFixedPitch():
            continue
        for fixed_size in (QTextFormat.Property.FontPointSize, QTextFormat.Property.FontPixelSize):
            style.clearProperty(fixed_size)
        cursor = QTextCursor(block)
        cursor.setPosition(block.position() + span.start)
        cursor.setPosition(cursor.position() + span.length, QTextCursor.MoveMode.KeepAnchor)
        cursor.setCharFormat(style)


def _rule(table: QTextTable, palette: QPalette) -> None:
    layout = table.format()
    layout.setBorderCollapse(True)
    layout.setBorder(1)
    layout.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    layout.setBorderBrush(palette.placeholderText())
    layout.setCellSpacing(0)
    layout.setCellPadding(6)
    layout.setTopMargin(8)
    layout.setBottomMargin(8)
    table.setFormat(layout)
