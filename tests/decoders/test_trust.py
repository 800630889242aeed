"""A model or recording that holds an outside decoder runs no code unless the user says so."""

import importlib
import json
import sys
from pathlib import Path

import numpy as np
import pytest

from bci_app import Model, StreamDecoder, UserError, evaluate, train
from bci_app.decoders.outside.stored import OutsideDecoder
from bci_app.subjects.folder import Subject


def edited(path, change):
    values = json.loads(path.read_text("utf-8"))
    change(values)
    path.write_text(json.dumps(values))


def test_no_command_runs_it_without_the_option(bci, outside_model_file, calibration, lab, monkeypatch):
    monkeypatch.setattr(OutsideDecoder, "restore", lambda *_: pytest.fail("unpickled"))
    person = Subject("ann")
    person.library().save(Model.read(outside_model_file), person.new_model("x"))
    live = ("--device", "simulated", "--headless", "--subject", "ann")
    for command in (
        ("evaluate", outside_model_file, calibration),
        ("evaluate", "latest", calibration, "--subject", "ann"),
        ("replay", calibration, "--model", outside_model_file, "--headless"),
        ("report", calibration, "--model", outside_model_file, "--out", "r.html"),
        ("run", "--model", outside_model_file, *live),
        ("run", "--model", "latest", *live),
        ("ask", "latest", *live),
        ("spell", outside_model_file, "--rehearse", calibration),
    ):
        refusal = bci(*command, status=2).err
        assert "lab.py:make" in refusal and "--trust-code" in refusal and "pickle" in refusal
    assert not lab.with_name("imported").exists()


def test_python_runs_it_only_when_trusted(outside_model_file, calibration, lab):
    edited(outside_model_file, lambda values: values["training"].update(_is_trusted=True))
    validated = Model.model_validate_json(outside_model_file.read_text("utf-8"))
    for use in (
        lambda: Model.load(outside_model_file),
        lambda: evaluate(outside_model_file, calibration),
        lambda: evaluate(validated, calibration),
        lambda: StreamDecoder(validated, rate=250, names=["C3", "Cz", "C4"]),
    ):
        with pytest.raises(UserError, match="trust_code=True"):
            use()
    assert not lab.with_name("imported").exists()
    assert evaluate(Model.load(outside_model_file, trust_code=True), calibration)["accuracy"] > 0.8
    assert lab.with_name("imported").exists()


def test_a_model_cannot_smuggle_code_in_by_its_name_or_its_control(model_file, outside_model_file, lab):
    outside, own = (json.loads(path.read_text("utf-8")) for path in (outside_model_file, model_file))
    for values in (
        {**own, "decoder": "lab.py:make"},
        {**own, "control": {**outside, "decoder": "self-paced"}},
        {**outside, "_is_trusted": True},
    ):
        model_file.write_text(json.dumps(values))
        with pytest.raises(UserError):
            Model.load(model_file)
    assert not lab.with_name("imported").exists()


def test_a_difference_in_the_code_or_a_library_is_named(outside_model_file, lab, caplog):
    lab.write_bytes(lab.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    Model.load(outside_model_file, trust_code=True)
    assert not caplog.text
    lab.write_bytes(lab.read_bytes() + b"# Changed.")
    edited(outside_model_file, lambda values: values["outside"]["versions"].update(numpy="1.0", gone="2.0"))
    Model.load(outside_model_file, trust_code=True)
    for words in ("lab.py has changed", f"numpy was 1.0 and is now {np.__version__}", "gone 2.0 is no longer"):
        assert words in caplog.text
    lab.unlink()
    with pytest.raises(UserError, match=r"needs the file lab\.py"):
        Model.load(outside_model_file, trust_code=True)


def test_functions_that_another_python_compiled_are_refused(outside_model_file):
    edited(outside_model_file, lambda values: values["outside"]["versions"].update(Python="3.2.1"))
    with pytest.raises(UserError, match=r"compiled by Python 3\.2\.1"):
        Model.load(outside_model_file, trust_code=True)


def test_skops_is_used_where_it_can_be_and_loads_only_the_types_that_are_named(calibration, lab):
    Path("csp.py").write_text(
        "from mne.decoding import CSP\nfrom sklearn.pipeline import make_pipeline\nfrom sklearn.svm import SVC\n"
        "def make():\n    return make_pipeline(CSP(2), SVC())\n"
    )
    model = train(calibration, "csp.py:make")
    model.save(path := Path("csp.json"))
    assert (model.outside.storage, model.outside.types) == ("skops", ("mne.decoding.csp.CSP",))
    assert {"mne", "scikit-learn"} <= model.outside.versions.keys()
    Path("csp.py").unlink()
    del sys.modules["csp"]
    Model.load(path, trust_code=True).start()
    edited(path, lambda values: values["outside"].update(types=[]))
    with pytest.raises(UserError, match="Untrusted types"):
        Model.load(path, trust_code=True).start()


def test_free_control_is_refused_with_the_reason(bci, model, outside_model_file, calibration):
    refusal = bci("control", outside_model_file, "--recording", calibration, status=2).err
    assert "cannot give free control" in refusal
    person = Subject("ann")
    for each in (model, Model.read(outside_model_file)):
        person.library().save(each, person.new_model("x"))
    assert "passed over. An outside" in bci("control", "latest", "--subject", "ann", "--recording", calibration).err


def test_a_folder_that_cannot_be_read_does_not_hide_the_file_beside_the_model(outside_model_file):
    edited(outside_model_file, lambda values: values["outside"]["files"][0].update(folder="x" * 5000))
    Model.load(outside_model_file, trust_code=True).start()


def test_an_edited_helper_is_run_anew_or_refused_and_never_stored_under_the_wrong_hash(calibration, lab):
    source = "from lab import NearestMean\nclass Mine(NearestMean):\n    version = {}\n"
    Path("helper.py").write_text(source.format(1))
    Path("two.py").write_text("from helper import Mine\n")
    first = train(calibration, "two.py:Mine")
    assert first.start().fitted.version == 1
    assert {file.file for file in first.outside.files} >= {"two.py", "helper.py"}
    Path("helper.py").write_text(source.format(22))
    assert train(calibration, "two.py:Mine").start().fitted.version == 22

    Path("by_the_user.py").write_text(source.format(1))
    module = importlib.import_module("by_the_user")
    train(calibration, module.Mine())
    Path("by_the_user.py").write_text(source.format(22))
    with pytest.raises(UserError, match=r"by_the_user\.py has changed since it was imported"):
        train(calibration, module.Mine())
    assert train(calibration, importlib.reload(module).Mine()).start().fitted.version == 22
