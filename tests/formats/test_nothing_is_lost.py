"""No file is replaced unasked, and none is left half written."""

from pathlib import Path

import pytest

from bci_app.formats.writers.xdf import XdfWriter
from tests.formats.made import fif


def test_a_recording_is_never_opened_over_another_file():
    Path("s.xdf").write_text("precious")
    with pytest.raises(FileExistsError):
        XdfWriter(Path("s.xdf"))
    assert Path("s.xdf").read_text() == "precious"


def test_a_write_that_the_disk_refuses_halfway_is_taken_back():
    class FullDisk:
        def __init__(self, file):
            self.file, self.truncate, self.seek = file, file.truncate, file.seek

        def write(self, content):
            self.file.write(content[:5])
            raise OSError("full")

    writer = XdfWriter(Path("s.xdf"))
    writer.flush()
    whole, file = Path("s.xdf").read_bytes(), writer._file
    writer._file = FullDisk(file)
    writer.add_landmark(0.0)
    with pytest.raises(OSError, match="full"):
        writer.flush()
    file.close()
    assert Path("s.xdf").read_bytes() == whole


def test_an_export_replaces_no_file_unasked_and_never_its_own_source(bci):
    source = Path(fif()).read_bytes()
    Path("x.edf").write_text("precious")
    assert "--force" in bci("export", "x_raw.fif", "--out", "x.edf", status=2).err
    assert "itself" in bci("export", "x_raw.fif", "--out", "x_raw.fif", "--force", status=2).err
    assert (Path("x.edf").read_text(), Path("x_raw.fif").read_bytes()) == ("precious", source)
