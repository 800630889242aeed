import functools
import re
import shutil
from pathlib import Path

import pytest

import bci_app

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")]
EXPORTED_CHANNELS = ("bci D", "bci sham D")
MADE_UP_COMMANDS = ("COMMAND", "NAME", "pick")
"""Two stand for any command. The reader of CONTRIBUTING.md adds the last."""
FENCED = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)


def python_in(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def prose_in(page):
    return FENCED.sub("", page.read_text("utf-8"))


def links_in(page):
    """Return the file and the anchor of each link within the project. The anchor may be empty."""
    links = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose_in(page))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in links]


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", prose := prose_in(page), re.MULTILINE)
    documented_names = re.findall(r"^::: (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings} | set(documented_names)


def command_lines_in(page):
    """Return the words after `bci` or `python bootstrap.py`, in each line of a code block and each piece of code."""
    blocks, pieces = FENCED.findall(page.read_text("utf-8")), re.findall(r"`([^`]+)`", prose_in(page))
    lines = [line.partition(" #")[0].strip() for line in [*"\n".join(blocks).splitlines(), *pieces]]
    found = (
        re.fullmatch(r"(bci|python bootstrap\.py) (.+)", line, re.DOTALL)
        for line in lines
        if line not in EXPORTED_CHANNELS
    )
    return [(match[1], match[2].split()) for match in found if match]


def test_the_examples_of_a_streaming_and_an_adapting_decoder_work(calibration, later_session):
    exec("\n".join(python_in("outside-decoders.md")), names := {})
    for decoder, options in ((names["RunningPower"], {"decision_time": 3}), (names["Adaptive"](), {"step": 0.5})):
        model = bci_app.train(calibration, decoder, **options)
        assert bci_app.evaluate(model, later_session)["accuracy"] > 0.7
    assert model.learns


def test_the_api_pages_examples_run_and_cover_every_public_name(calibration, later_session):
    shutil.copy(calibration, "monday.xdf")
    shutil.copy(later_session, "tuesday.xdf")
    code, names = "\n".join(python_in("api.md")), {}
    exec(code, names)
    streaming = python_in("outside-decoders.md")[0]
    assert all(re.search(rf"\b{name}\b", code + streaming) for name in bci_app.__all__)
    assert names["score"]["accuracy"] > 0.85
    assert names["distance"][-1] * names["trial"].label > 0
    assert names["accuracies"].mean() > 0.6


def test_the_readmes_own_decoder_runs(monkeypatch):
    """It runs as it is written, but at full speed, and with no window or report."""
    quicker = {"headless": True, "speed": "max", "report": False, "seed": 1}
    run_session = bci_app.run_session
    monkeypatch.setattr(bci_app, "run_session", lambda device, **options: run_session(device, **options | quicker))
    (code,) = python_in("../README.md")
    exec(code, names := {})
    assert names["model"].outside and names["result"]["trials"] == 6
    assert names["result"]["accuracy"] > 0.8


def test_every_link_in_the_docs_leads_somewhere():
    links = [(page.name, target) for page in PAGES for target, _ in links_in(page)]
    assert len(links) > 10
    assert [link for link in links if not link[1].exists()] == []


def test_every_anchor_in_a_link_is_a_heading():
    links = [(page.name, target, anchor) for page in PAGES for target, anchor in links_in(page) if anchor]
    assert len(links) > 10
    assert [(page, target.name, anchor) for page, target, anchor in links if anchor not in anchors_in(target)] == []


def test_a_carers_pages_lead_only_to_each_other():
    section = prose_in(ROOT / "docs/index.md").partition("## For a carer")[2].partition("\n## ")[0]
    pages = {ROOT / "docs" / name for name in re.findall(r"\]\((.*?)\)", section)}
    assert len(pages) > 3
    assert {target for page in pages for target, _ in links_in(page) if target.suffix == ".md"} <= pages


def test_every_command_line_in_the_docs_names_only_commands_and_options_that_exist(bci):
    @functools.cache
    def options_of(*command):
        listed = re.findall(r"^  (--\S+(?:(?:,| /) --\S+)*)", bci(*command, "--help").out, re.MULTILINE)
        return set(re.findall(r"--[\w-]+", " ".join(listed)))

    commands, unknown, checked = set(re.findall(r"^  ([a-z]+)  ", bci("--help").out, re.MULTILINE)), [], 0
    for page in PAGES:
        for program, words in command_lines_in(page):
            first, is_bootstraps = words[0], program != "bci" and (words[0] in ("test", "docs") or words == ["check"])
            if is_bootstraps or first in MADE_UP_COMMANDS:
                continue
            checked += 1
            if first in commands or first.startswith("--"):
                known = options_of(first) if first in commands else options_of()
                unknown += [(page.name, first, word) for word in words if word.startswith("--") and word not in known]
            else:
                unknown.append((page.name, first))
    assert checked > 50
    assert unknown == []


@pytest.mark.parametrize("pattern", ["eegmmidb/S007-imagined-{}.edf", "lab/calibration-{}.edf"])
def test_the_api_pages_examples_run_on_real_files_of_other_rates(data, pattern):
    code = "\n".join(python_in("api.md"))
    for name, number in (("monday.xdf", 2), ("tuesday.xdf", 1)):
        code = code.replace(f'"{name}"', repr(str(data / pattern.format(number))))
    exec(code, names := {})
    assert len(names["accuracies"]) == 3
