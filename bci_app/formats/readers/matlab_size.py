"""How much memory a .mat file's variables take, from their headers alone. A small file may unpack to gigabytes."""

import math
import struct
import zlib
from pathlib import Path

from scipy import io

HEADER_BYTES, COMPRESSED = 128, 15
"""From MathWorks' MAT-File Format: the length of the file's header, and the type of a compressed element."""
DOUBLE_BYTES = 8


def unpacked_bytes(path: Path) -> int:
    major_version = io.matlab.matfile_version(path)[0]
    if major_version == 2:
        return _in_hdf5(path)
    # Whole numbers are stored narrower than they are loaded, and `whosmat` does not look inside structures.
    as_doubles = sum(DOUBLE_BYTES * math.prod(shape) for _, shape, _ in io.whosmat(path))
    return max(as_doubles, _in_elements(path) if major_version == 1 else 0)


def _in_elements(path: Path) -> int:
    total = 0
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(HEADER_BYTES).endswith(b"IM") else ">II")
        while len(head := file.read(tag.size)) == tag.size:
            (kind, length), start = tag.unpack(head), file.tell()
            inner = (
                zlib.decompressobj().decompress(file.read(min(length, 4096)), tag.size) if kind == COMPRESSED else head
            )
            total += tag.unpack(inner)[1]
            file.seek(start + length)
    return total


def _in_hdf5(path: Path) -> int:
    import h5py

    sizes: list[int] = []
    with h5py.File(path) as file:
        file.visititems(lambda _, item: sizes.append(item.size) if isinstance(item, h5py.Dataset) else None)
    return DOUBLE_BYTES * sum(sizes)
