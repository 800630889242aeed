"""One player replays every activity."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bci_app import read_recording
from bci_app.recordings.recording import Trial
from bci_app.session.replay import replay
from bci_app.training.selection import Selection

STORED = Path(__file__).parents[1] / "stored/v2"


def frames(player, step, seconds=np.inf):
    """Yield the screen every `step` seconds of the replay, from where it stands."""
    player.paused, end = True, min(player.position + seconds, player.duration)
    while player.position < end:
        player.position = min(player.position + step, end)
        while not (player.tick() or player.finished):
            pass
        yield player.frame()


@pytest.mark.parametrize("name", ["feedback", "check", "control", "ask", "spell"])
def test_neither_the_pace_nor_a_jump_back_changes_what_is_replayed(name):
    recording = read_recording(STORED / f"{name}.xdfz")
    player, notes = replay(recording, None, Selection()).player, []
    at_first = list(frames(player, 0.37, 40))
    whole = player.result()
    player.jump_to(0)
    assert list(frames(player, 0.37, 40)) == at_first
    assert len(set(at_first)) > 3
    assert replay(recording, None, Selection(), notes.append).player.result() == whole
    assert not any("has no cues" in note for note in notes)


@pytest.mark.parametrize("is_in_pieces", [False, True])
def test_another_programs_trials_each_get_a_cross_an_arrow_and_a_bar(model, later_session, is_in_pieces):
    recording = replace(read_recording(later_session), session={})
    trials = recording.trials[:4]
    recording.trials = trials
    if is_in_pieces:  # Each begins 0.4 s after its cue.
        recording.signal = np.concatenate([recording.signal[t.cue + 100 : t.cue + 1100] for t in trials])
        recording.trials = [Trial(1000 * n - 100, 1000 * n, 1000 * n + 1000, t.label) for n, t in enumerate(trials)]
        recording.epoch, recording.events = (1000, 100), []
    player = replay(recording, model, Selection()).player
    seen = [(frame.cue or ("bar" if frame.bar else "cross" if frame.cross else "")) for frame in frames(player, 0.1)]
    expected = [("cross", "left" if trial.label < 0 else "right", "bar") for trial in trials]
    assert [kind for kind, _ in itertools.groupby(seen) if kind] == list(itertools.chain(*expected))
    assert (player.beeps, player.frame().title) == (4, "End of the recording")
