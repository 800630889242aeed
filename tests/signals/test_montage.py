import numpy as np
import pytest

from bci_app import UserError
from bci_app.signals.montage import choose_montage


def choose(channels, asked="", **options):
    notes = []
    asked = asked.split(",") if asked else ()
    return choose_montage(channels.split(","), asked=asked, where="x", notify=notes.append, **options), notes


@pytest.mark.parametrize("pattern", ["C{}", "c{}", "C{}..", "EEG:C{}", "EEG C{}-Ref", "EEG-C{}", "C{}-A1", "C{} (uV)"])
def test_decorated_names_match(pattern):
    assert choose(f"{pattern.format(4)},EOG,{pattern.format(3)}")[0].terms == ((2,), (0,))


@pytest.mark.parametrize(
    ("channels", "left"),
    [
        ("C3,C4,FC3,FC4,CP3,CP4,C1,C2,C5,C6", "C3-mean(FC3+CP3+C1+C5)"),
        ("C3,C4,FC3,FC4,CP3,CP4", "FC3-CP3"),
        ("C3,C4,F3,F4,P3,P4,T3,T4,Cz", "C3-mean(F3+P3+T7+Cz)"),
        ("Fz,C3,Cz,C4,Pz", "C3-Cz"),
    ],
)
def test_referential_channels_get_a_derivation_that_is_announced(channels, left):
    montage, notes = choose(channels)
    assert montage.names[0] == left
    assert left in notes[0]


def test_differences_and_laplacians_ignore_unused_channels():
    montage, _ = choose("A,B,C,D", "A-B,A-mean(B+C)")
    assert montage.apply(np.array([[10.0, 2.0, 4.0, np.nan]])).tolist() == [[8.0, 7.0]]


def test_channels_given_by_number_are_remembered_by_name():
    montage, _ = choose("EEG-0,EEG-1,EEG-2", "1-2,3")
    assert montage.names == ("EEG-0-EEG-1", "EEG-2")
    assert choose("EEG-2,EEG-1,EEG-0", preferred=[montage.names])[0].terms == ((2, 1), (0,))


def test_an_exact_name_wins_over_a_difference():
    assert choose("FC3,CP3,FC3-CP3,FC4,CP4", "FC3-CP3,fc4 - cp4")[0].terms == ((2,), (3, 4))


def test_a_models_channels_give_way_with_a_note_when_they_are_absent():
    montage, notes = choose("C3,Cz,C4", preferred=[("Channel 1", "Channel 3")])
    assert montage.names == ("C3", "C4")
    assert "lacks Channel 1" in notes[0]


def test_a_headset_away_from_the_motor_cortex_is_warned_of():
    assert "motor cortex" in choose("TP9,AF7,AF8,TP10", "TP9,TP10")[1][0]
    with pytest.raises(UserError, match=r"no electrode over the motor cortex.*--channels"):
        choose("TP9,AF7,AF8,TP10")


@pytest.mark.parametrize(("asked", "words"), [("C3,C9", "no channel 'C9'"), ("C3", "two"), ("C3,c3", "different")])
def test_a_wrong_choice_is_refused(asked, words):
    with pytest.raises(UserError, match=words):
        choose("C3,Cz,C4", asked)
