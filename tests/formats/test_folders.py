from pathlib import Path

import pytest

from bci_app import UserError
from bci_app.training.opening import open_inputs, open_split
from bci_app.training.selection import Selection
from tests.formats.made import ROWS, SIGNAL, fif, table


@pytest.mark.parametrize("pattern", ["{}_{}.csv", "s1-{}Hand{}.csv", "{}/take{}.csv"])
@pytest.mark.parametrize(("seconds", "each"), [(4, 1), (16, 3)])
def test_one_file_per_class(bci, pattern, seconds, each):
    for number, name in enumerate(["left", "left", "right"]):
        columns = SIGNAL.T[2 * number :][:2]
        table(Path("all", pattern.format(name, number)), "C3,C4", *columns, keep=ROWS[: 125 * seconds])
    result = bci("info", "all", "--rate", 125, "--json")
    assert result.json["trials"] == {"left": 2 * each, "right": each}
    assert result.err.count("class is taken from") == 1


@pytest.mark.parametrize(
    "opening", [lambda *a, **k: open_inputs(*a, **k), lambda f, *a, **k: open_split(f, [], *a, **k)[0]]
)
def test_an_aborted_or_cueless_file_is_passed_over_only_in_a_folder(opening):
    fif("all/good_raw.fif")
    fif("all/empty_raw.fif", events=[])
    Path("all/aborted.xdf").write_bytes(b"XDF:")
    notes = []
    assert len(opening([Path("all")], Selection(), notify=notes.append)) == 1
    assert all(name in " ".join(notes) for name in ("empty_raw.fif", "aborted.xdf"))
    with pytest.raises(UserError, match="aborted"):
        opening([Path("all/good_raw.fif"), Path("all/aborted.xdf")], Selection())


def test_files_of_one_name_are_told_apart_by_their_folders():
    for day in ("monday", "tuesday"):
        fif(f"all/{day}/x_raw.fif")
    names = [Path(source.recording.name) for source in open_inputs(["all"], Selection())]
    assert names == [Path("monday/x_raw.fif"), Path("tuesday/x_raw.fif")]
