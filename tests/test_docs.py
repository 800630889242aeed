import re
import shutil
from pathlib import Path

import pytest

import bci_app

ROOT = Path(__file__).resolve().parents[1]


def python_in(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_the_examples_of_a_streaming_and_an_adapting_decoder_work(calibration, later_session):
    exec("\n".join(python_in("outside-decoders.md")[1:]), names := {})
    for decoder, options in ((names["RunningPower"], {"decision_time": 3}), (names["Adaptive"](), {"step": 0.5})):
        model = bci_app.train(calibration, decoder, **options)
        assert bci_app.evaluate(model, later_session)["accuracy"] > 0.7
    assert model.learns


def test_the_api_pages_examples_run_and_cover_every_public_name(calibration, later_session):
    shutil.copy(calibration, "monday.xdf")
    shutil.copy(later_session, "tuesday.xdf")
    code, names = "\n".join(python_in("api.md")), {}
    exec(code, names)
    streaming = python_in("outside-decoders.md")[1]
    assert all(re.search(rf"\b{name}\b", code + streaming) for name in bci_app.__all__)
    assert names["score"]["accuracy"] > 0.85
    assert names["distance"][-1] * names["trial"].label > 0
    assert names["accuracies"].mean() > 0.6


def test_every_link_in_the_docs_leads_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))]
    assert len(links) > 10
    assert [link for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("pattern", ["eegmmidb/S007-imagined-{}.edf", "lab/calibration-{}.edf"])
def test_the_api_pages_examples_run_on_real_files_of_other_rates(data, pattern):
    code = "\n".join(python_in("api.md"))
    for name, number in (("monday.xdf", 2), ("tuesday.xdf", 1)):
        code = code.replace(f'"{name}"', repr(str(data / pattern.format(number))))
    exec(code, names := {})
    assert len(names["accuracies"]) == 3
