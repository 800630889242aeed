"""Who is who, in the layouts in which sets are downloaded and labs keep their files."""

from pathlib import Path

import pytest

from bci_app import UserError
from bci_app.recordings.people import group_people, person_named_by
from bci_app.recordings.session_names import in_session_order


def grouped(files, **options):
    return group_people([Path("d", name.replace("+", " ")) for name in files.split()], **options)


@pytest.mark.parametrize(
    ("files", "people"),
    [
        ("sub-01/ses-1/eeg/sub-01_ses-1_eeg.edf sub-02/eeg/sub-02_eeg.edf", "sub-01 sub-02"),
        ("anna/day1/a.edf anna/day2/a.edf bo/a.edf", "anna bo"),
        ("S024R04.edf S024R08.edf S100R04.edf", "S024 S100"),
        ("day1/run1_p07.edf day2/run1_p07.edf day1/run1_p8.edf", "p07 p8"),
        ("B0101T-epo.fif B0104E-epo.fif B0301T-epo.fif", "B01 B03"),
        ("patients/S01.edf patients/S02.edf controls/S03.edf", "S01 S02 S03"),
        ("anna/s1.edf anna/s2.edf bo/s1.edf", "anna bo"),
        ("anna_1.edf anna_2.edf bo-1.edf", "anna bo"),
        ("calibration-1.edf feedback2-1.edf monday.edf", "d"),
        # BCI Competition IV.
        ("BCICIV_2a_gdf/A01T.gdf BCICIV_2a_gdf/A02T.gdf BCICIV_2b_gdf/B0101T.gdf", "A01 A02 B01"),
        ("training/A01T.gdf training/A02T.gdf evaluation/A01E.gdf evaluation/A02E.gdf", "A01 A02"),
        # Folders of groups.
        ("DATA+A/A1/A1_R1.gdf DATA+A/A1/A1_R2.gdf DATA+A/A2/A2_R1.gdf DATA+B/B61/B61_R1.gdf", "A1 A2 B61"),
        ("Signals/DATA+A/A1/x.gdf Signals/DATA+A/A2/x.gdf Signals/DATA+B/B61/x.gdf scores.csv", "A1 A2 B61 scores"),
        ("patients/anna/x.edf controls/bo/x.edf", "anna bo"),
        ("patients/anna_1.edf patients/anna_2.edf patients/bo_1.edf controls/cy_1.edf", "anna bo cy"),
        ("graz/anna/day1/x.edf graz/anna/day2/x.edf graz/bo/day1/x.edf linz/cy/day1/x.edf", "anna bo cy"),
        ("graz/young/anna/x.edf graz/old/bo/x.edf graz/old/di/x.edf linz/eldest/cy/x.edf", "anna bo cy di"),
        ("graz/young/S01/x.edf graz/old/S02/x.edf linz/young/S03/x.edf linz/old/S04/x.edf", "S01 S02 S03 S04"),
        ("patients/01/x.edf patients/02/x.edf controls/01/x.edf", "02 controls/01 patients/01"),
        ("patients/S01.edf patients/S02.edf controls/S01.edf", "S02 controls/S01 patients/S01"),
        ("young/S01/x.edf young/S02/x.edf old/S01/x.edf", "S02 old/S01 young/S01"),
        ("young/subject1.edf young/subject2.edf old/subject1.edf", "old/subject1 subject2 young/subject1"),
        ("ds1/sub-01/eeg/sub-01_eeg.edf ds2/sub-01/eeg/sub-01_eeg.edf", "ds1/sub-01 ds2/sub-01"),
        (
            "graz/patients/P1/x.edf graz/controls/P1/x.edf ulm/patients/P1/x.edf",
            "graz/controls/P1 graz/patients/P1 ulm/patients/P1",
        ),
        ("young/01/x.edf young/02/x.edf old/01/x.edf", "02 old/01 young/01"),
        # Codes as public sets spell them.
        ("S1_P1.edf S2_P1.edf S1_P2.edf", "P1 P2"),
        ("s1_subject2.edf s2_subject2.edf s1_subject3.edf", "subject2 subject3"),
        ("S1_a.edf s01_b.edf S_001_c.edf S2_a.edf", "S1 S2"),
        ("CLA-SubjectA-160101.mat CLASubjectA160102.mat CLA-SubjectB-160101.mat", "SubjectA SubjectB"),
        ("BCICIV_calib_ds1a.mat BCICIV_eval_ds1a.mat BCICIV_calib_ds1b.mat", "ds1a ds1b"),
        ("100Hz/data_set_IVa_aa.mat 1000Hz/data_set_IVa_aa.mat 100Hz/data_set_IVa_al.mat", "aa al"),
        # Folders that are no groups.
        ("pre/anna.edf mid/anna.edf post/anna.edf mid/bo.edf", "anna bo"),
        ("raw/S04/x.edf epochs/S04/x.fif raw/S05/x.edf", "S04 S05"),
        ("S04_MI/x.edf S04_ME/x.edf S05_day1/x.edf", "S04 S05"),
        ("anna/sham/x.edf anna/control/x.edf bo/sham/x.edf", "anna bo"),
        ("session1/s1/sess01_subj01_EEG_MI.mat session2/s1/sess02_subj01_EEG_MI.mat session1/s2/x.mat", "s1 s2"),
        ("pre/S01.edf post/S01.edf pre/S02.edf post/S02.edf", "S01 S02"),
        ("imagery/anna/x.edf execution/anna/x.edf imagery/bo/x.edf", "anna bo"),
        ("anna/grasp/x.edf anna/pinch/x.edf bo/grasp/x.edf bo/pinch/x.edf", "anna bo"),
        ("anna/2024-01-05/x.edf anna/2024-01-09/x.edf bo/2024-02-01/x.edf", "anna bo"),
        ("anna/anna_day1/x.edf anna/anna_day2/x.edf bo/bo_day1/x.edf", "anna bo"),
        ("anna/S1/x.edf anna/S2/x.edf bo/S1/x.edf", "anna bo"),
        ("anna/1/x.edf anna/2/x.edf bo/1/x.edf", "anna bo"),
        ("P01/first/x.edf P01/again/x.edf P02/other/x.edf", "P01 P02"),
        ("patient1/s1.edf patient1/s2.edf control1/s1.edf control1/s2.edf", "control1 patient1"),
    ],
)
def test_people_are_found(files, people):
    assert sorted(grouped(files).people) == people.split()


def test_a_folder_of_several_people_is_their_group():
    found = grouped("patients/anna/x.edf patients/bo/x.edf controls/cy/x.edf")
    assert found.groups == {"anna": "patients", "bo": "patients", "cy": "controls"}
    assert grouped("pre/S01.edf post/S01.edf pre/S02.edf").groups == {}


def test_a_folder_that_may_be_a_group_or_a_person_is_warned_of():
    (doubt,) = grouped("east/01/x.edf east/02/x.edf west/01/x.edf").doubts
    assert all(words in doubt for words in ("east", "01, 02", "--person"))
    assert "anna is taken for a group" in grouped("anna/S01/x.edf anna/S02/x.edf bo/S01/x.edf").doubts[0]
    assert grouped("patients/S01/x.edf patients/S02/x.edf controls/S01/x.edf").doubts == ()
    assert grouped("anna/day1/x.edf anna/day2/x.edf bo/day1/x.edf").doubts == ()


def test_a_pattern_overrules_the_layout():
    files = "gel/x_anna.edf dry/x_anna.edf dry/x_bo.edf"
    assert {name: len(own) for name, own in grouped(files, pattern="x_([a-z]+)").people.items()} == {"anna": 2, "bo": 1}
    with pytest.raises(UserError, match=r"finds nothing in dry/x_bo\.edf"):
        grouped(files, pattern="anna")
    with pytest.raises(UserError, match="no regular expression"):
        grouped(files, pattern="(")


def test_a_file_that_begins_with_its_folders_code_names_its_person():
    assert [person_named_by(Path(path)) for path in ("A1/A1_R1.gdf", "pilot/pilot_1.gdf")] == ["A1", None]


@pytest.mark.parametrize(
    "names",
    [
        "ses-2 ses-10",
        "ses-pre ses-mid",
        "ses-mid ses-post",
        "ses-post ses-followup",
        "0train 1test",
        "training evaluation",
    ],
)
def test_sessions_are_in_the_order_of_their_names(names):
    first, second = names.split()
    assert in_session_order(first) < in_session_order(second)
