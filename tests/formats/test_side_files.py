"""Label files, BIDS tables, profiles and boards, as people and spreadsheets save them."""

from pathlib import Path

import pytest

from bci_app import UserError, read_recording
from bci_app.activities.spell.phrase_file import read_phrases
from bci_app.formats.label_files import is_label_file, read_labels
from bci_app.formats.naming import parse_names
from bci_app.formats.readers.bids import participants_group
from tests.formats.made import ROWS, SIGNAL, cues, marks, run, table

RECORDING = Path("sub-01_task-imagery_eeg.edf")


@pytest.mark.parametrize(
    "text",
    [
        "1.000000000000000000e+00\n2.000000000000000000e+00\n1.000000000000000000e+00\n",
        "   1.0000000e+00   2.0000000e+00   1.0000000e+00\n",
        "label,trial\n1,1\n2,2\n1,3\n",
        "trial,label\n(n),(code)\n1,1\n2,2\n3,1\n",
        "# class\n1\n2\n1\n",
        "True label\n1\n2\n1\n",
        "1,1\n2,2\n1,3\n",
        "Session of 2024\n\nlabel;Remarks\n1;checked\n2;\n1;moved, a little\n",
        "trial,side,onset\n1,1,2.5\n2,2,8.5\n3,1,14.5\n",
        '"y"\r\n"1"\r\n"2"\r\n"1"\r\n\r\n',
    ],
)
def test_a_label_file_gives_its_column_of_classes(text):
    Path("labels.csv").write_text(text)
    assert (read_labels(Path("labels.csv")), is_label_file(Path("labels.csv"))) == (["1", "2", "1"], True)


def test_the_heading_that_pandas_gives_is_no_label():
    Path("labels.csv").write_text(",0\n" + "".join(f"{row},{row % 2 + 1}\n" for row in range(6)))
    assert read_labels(Path("labels.csv")) == ["1", "2"] * 3


def test_a_missing_label_keeps_the_others_in_their_places():
    Path("labels.csv").write_text("trial,label\n1,left\n2,\n3,NaN\n4,right\n")
    assert read_labels(Path("labels.csv")) == ["left", "783", "783", "right"]


def test_a_short_table_of_eeg_with_labels_is_no_label_file():
    assert not is_label_file(Path(table("with_labels.csv", "C3,C4,label", *SIGNAL.T[:2], marks(), keep=ROWS[:500])))


@pytest.mark.parametrize(
    ("ending", "head", "separator"),
    [("tsv", "", ","), ("tsv", "", ";"), ("tsv", "Exported on Monday\n\n", "\t"), ("TSV", "", "\t")],
)
def test_bids_tables_from_a_spreadsheet_are_read(ending, head, separator):
    def save(name, text):
        Path(name).write_text(head + text.replace(" | ", separator))

    run(RECORDING, ["right"] * 4)
    save(f"sub-01_events.{ending}", "Onset | Duration | Trial Type\nNaN | 4 | right\n2.5 | 4 | left\n9 | 4 | right\n")
    save(f"sub-01_channels.{ending}", "name | status\nCz | bad\n")
    save("participants.tsv", "Participant Id | group\nsub-01 | stroke\n")
    recording = read_recording(RECORDING)
    assert (cues(recording), recording.bad, participants_group(RECORDING)) == ([(250, -1), (900, 1)], ("Cz",), "stroke")


@pytest.mark.parametrize(
    ("text", "words"), [("2\t4\tleft\n", "no column 'onset'"), ("\nonset\ttrial_type\ninf\tleft\n", "Row 3 .* 'inf'")]
)
def test_a_table_of_events_that_cannot_be_used_is_refused(text, words):
    Path("sub-01_events.tsv").write_text(text)
    with pytest.raises(UserError, match=words):
        read_recording(run(RECORDING, ["right"]))


def test_a_profile_gives_its_names_as_it_gives_its_settings():
    Path("cap.toml").write_text('labels\u00a0= ["C3", "C4"]\n', "utf-8")
    assert parse_names("cap.toml") == ("C3", "C4")
    Path("cap.toml").write_text("labels = [C3, C4]\n")
    with pytest.raises(UserError, match="not valid TOML"):
        parse_names("cap.toml")


def test_a_board_below_a_comment_is_not_said_line_by_line():
    Path("board.json").write_text('// exported today\n{\n  "format": "open-board-0.1",\n  "buttons": []\n}\n')
    with pytest.raises(UserError, match="board"):
        read_phrases(Path("board.json"))
