import numpy as np
import pytest

from bci_app import UserError
from bci_app.activities.cued.cursor import ball_after
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.formats.reading import read_recording
from bci_app.session.replay import replay
from bci_app.training.selection import Selection
from tests.helpers import simulate

CURSOR = load_paradigm("cursor")


def test_the_ball_waits_then_moves_at_a_steady_pace_whatever_the_steering():
    assert [ball_after(np.ones(count), 0, CURSOR).along for count in (100, 256, 384, 900)] == [0, 0.25, 0.5, 1]


def test_steering_adds_up_within_the_walls_and_a_wild_value_counts_like_a_full_one():
    across = [ball_after(np.full(256, value), 0, CURSOR).across for value in (-0.4, 1, 50)]
    assert across == pytest.approx([-0.25, 0.625, 0.625])
    assert ball_after(np.ones(640), 0, CURSOR).across == 1


def test_a_game_replays_to_its_own_score(model, tmp_path):
    result = simulate(tmp_path / "s.xdf", seed=3, paradigm="cursor", trials=12, model=model, skill=0.5)
    player = replay(read_recording(result.recording), None, Selection()).player
    assert player.score.startswith(f"{result.summary['hits']} of 12 hits")
    assert player.result()["hits"] == result.summary["hits"]
    assert result.summary["hits"] > 8


def test_it_takes_two_classes():
    with pytest.raises(UserError, match="two classes"):
        CURSOR.with_classes(("left", "right", "feet"))
