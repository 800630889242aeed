import re
import shutil
from pathlib import Path

import pytest

import bci_app

ROOT = Path(__file__).resolve().parents[1]


def test_the_api_pages_examples_run_and_cover_every_public_name(calibration, later_session):
    shutil.copy(calibration, "monday.xdf")
    shutil.copy(later_session, "tuesday.xdf")
    code, names = (
        "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)),
        {},
    )
    exec(code, names)
    assert all(re.search(rf"\b{name}\b", code) for name in bci_app.__all__)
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
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL))
    for name, number in (("monday.xdf", 2), ("tuesday.xdf", 1)):
        code = code.replace(f'"{name}"', repr(str(data / pattern.format(number))))
    exec(code, names := {})
    assert len(names["accuracies"]) == 3
