"""bci's icon, for its windows and its shortcuts."""

import io
from pathlib import Path

ICON = Path(__file__).with_name("icon.png")


def icon_as(file_format: str) -> bytes:
    """Return the icon as a file of Windows's format ICO or macOS's ICNS, with each size that the format has."""
    from PIL import Image

    content = io.BytesIO()
    with Image.open(ICON) as picture:
        picture.save(content, file_format)
    return content.getvalue()
