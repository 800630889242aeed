"""The tutorial, and sessions from Python that open the person's window."""

import re
from pathlib import Path

import pytest
import pyxdf

from bci_app import UserError, read_recording, run_session
from bci_app.ui.screen import SubjectScreen

TUTORIAL = (Path(__file__).resolve().parents[2] / "docs/own-decoder.md").read_text("utf-8")


def test_the_tutorial_leads_from_a_pipeline_to_a_live_bar_and_a_comparison(bci, monkeypatch):
    """It runs as it is written, but at full speed."""
    mine, notebook = re.findall(r"```python\n(.*?)```", TUTORIAL, re.DOTALL)
    Path("mine.py").write_text(mine)
    monkeypatch.setattr("bci_app.ui.window.FINAL_SCORE_MS", 0)
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda **_: 1)
    bars, present = [], SubjectScreen.present
    monkeypatch.setattr(SubjectScreen, "present", lambda self, frame: bars.append(frame.bar) or present(self, frame))
    commands = re.findall(r"^bci (.*)", "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL)), re.MULTILINE)
    results = []
    for number, (name, *words) in enumerate(map(str.split, commands)):
        quicker = {"run": ["--speed", "max", "--seed", number, "--no-report"], "replay": ["--speed", "max"]}
        results.append(bci(name, *words, *quicker.get(name, []), "--json").json)
    _, trained, live, replayed, compared = results
    assert trained["accuracy"] > 0.8 and any(bars)
    assert live["accuracy"] == replayed["accuracy"] == compared["decoders"]["mine.py:make"]["accuracy"] >= 0.8
    assert set(compared["decoders"]) == {"aar-cap", "mine.py:make"}
    exec(notebook.replace("callback=watch", 'callback=watch, speed="max", report=False, seed=1'), names := {})
    assert names["result"]["trials"] == 2 and names["sure"]


def test_a_marker_is_recorded_as_text_and_the_callback_can_stop_a_window(model, quick_paradigm):
    kept, texts = [], ["left", "769", "<b>&ü", ""]

    def callback(update):
        if update.event == "trial_end" and not kept:
            kept.append(update)
            for text in texts:
                update.mark(text)
            update.stop()

    for name in ("a.xdf", "b.xdf"):
        kept.clear()
        options = {"paradigm": quick_paradigm, "trials": 100, "out": name, "report": False}
        result = run_session("simulated", model=model, callback=callback, **options)
        recording = read_recording(name)
        assert 1 <= result["trials"] == sum(recording.trial_counts.values()) < 100
        markers = [event for event in recording.events if event.label.startswith("user:")]
        assert [event.label.removeprefix("user:") for event in markers] == texts
        assert markers[0].sample >= recording.trials[0].end - 1
    assert "bci-user-markers" in [stream["info"]["name"][0] for stream in pyxdf.load_xdf("b.xdf")[0]]
    with pytest.raises(UserError, match="session is over"):
        kept[0].mark("late")
