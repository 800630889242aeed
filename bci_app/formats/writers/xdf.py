"""XDF 1.0, written so that the file is whole after every flush."""

import contextlib
import os
import re
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from bci_app.core.arrays import Floats

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_DTYPES = {"float32": "<f4", "double64": "<f8"}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class XdfWriter:
    """Chunks gather in memory until `flush`. An existing file is never replaced."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._whole_bytes = 0
        self._pending = [b"XDF:"]
        self._formats: list[str] = []
        self._extents: list[dict[str, float]] = []
        self._chunk(FILE_HEADER, _xml({"version": "1.0"}))

    def add_stream(
        self,
        name: str,
        *,
        kind: str,
        channels: Sequence[str],
        rate: float,
        value_format: str,
        unit: str = "",
        description: Mapping[str, str] | None = None,
    ) -> int:
        self._formats.append(value_format)
        self._extents.append({"first_timestamp": 0.0, "last_timestamp": 0.0, "sample_count": 0})
        listed = {"channel": [{"label": label, "unit": unit, "type": kind} for label in channels]}
        header = {
            "name": name,
            "type": kind,
            "channel_count": len(channels),
            "nominal_srate": float(rate),
            "channel_format": value_format,
            "source_id": f"bci:{name}",
            "desc": {"channels": listed, **(description or {})},
        }
        stream = len(self._formats)
        self._chunk(STREAM_HEADER, _xml(header), stream)
        return stream

    def add_numbers(self, stream: int, values: Floats, stamps: Floats) -> None:
        if len(stamps):
            value = (_DTYPES[self._formats[stream - 1]], (values.shape[1],))
            rows = np.empty(len(stamps), dtype=[("size", "u1"), ("stamp", "<f8"), ("values", *value)])
            rows["size"], rows["stamp"], rows["values"] = 8, stamps, values
            self._samples(stream, rows.tobytes(), len(stamps), stamps[0], stamps[-1])

    def add_text(self, stream: int, text: str | Sequence[str], stamp: float) -> None:
        """Add one sample: a text, or one for each of the stream's channels."""
        cells = [cell.encode(errors="replace") for cell in ([text] if isinstance(text, str) else text)]
        content = b"".join(_length(len(cell)) + cell for cell in cells)
        self._samples(stream, struct.pack("<Bd", 8, stamp) + content, 1, stamp, stamp)

    def add_landmark(self, now: float) -> None:
        """Add a boundary, at which readers resume after damage, and the clock offsets that they expect: all zero."""
        self._chunk(BOUNDARY, BOUNDARY_MARK)
        for stream in range(1, len(self._formats) + 1):
            self._chunk(CLOCK_OFFSET, struct.pack("<dd", now, 0.0), stream)

    def add_footers(self, extra: Mapping[str, str]) -> None:
        """Add every stream's footer. `extra` goes into the first stream's, which is written last."""
        for stream, extent in reversed(list(enumerate(self._extents, start=1))):
            self._chunk(STREAM_FOOTER, _xml({**extent, **(extra if stream == 1 else {})}), stream)

    def flush(self, *, to_disk: bool = False) -> None:
        """Write the pending chunks.

        If the disk refuses, the file is cut back to its last whole chunk and the chunks stay pending.
        """
        content = memoryview(b"".join(self._pending))
        try:
            written = 0
            while written < len(content):
                written += self._file.write(content[written:])
        except OSError:
            with contextlib.suppress(OSError):
                self._file.truncate(self._whole_bytes)
                self._file.seek(self._whole_bytes)
            raise
        self._whole_bytes += len(content)
        self._pending.clear()
        if to_disk:
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _samples(self, stream: int, content: bytes, count: int, first: float, last: float) -> None:
        extent = self._extents[stream - 1]
        if not extent["sample_count"]:
            extent["first_timestamp"] = float(first)
        extent["last_timestamp"] = float(last)
        extent["sample_count"] += count
        self._chunk(SAMPLES, _length(count) + content, stream)

    def _chunk(self, tag: int, content: bytes, stream: int | None = None) -> None:
        head = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream))
        self._pending += [_length(len(head) + len(content)), head, content]


def _length(count: int) -> bytes:
    return struct.pack("<BB", 1, count) if count < 256 else struct.pack("<BI", 4, count)


def _xml(fields: Mapping[str, object]) -> bytes:
    root = ElementTree.Element("info")
    _fill(root, fields)
    return b'<?xml version="1.0"?>' + ElementTree.tostring(root, encoding="unicode").encode()


def _fill(parent: ElementTree.Element, fields: Mapping[str, object]) -> None:
    for tag, values in fields.items():
        for value in values if isinstance(values, list) else [values]:
            child = ElementTree.SubElement(parent, tag)
            if isinstance(value, Mapping):
                _fill(child, value)
            else:
                child.text = _NOT_XML.sub("\ufffd", str(value))
