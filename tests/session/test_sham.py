"""A sham is given the donor's session, is scored on its own EEG, and is told from a real one only by the analyst."""

import itertools
import os
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bci_app import UserError, read_recording
from bci_app.recordings.recording import cued_class
from bci_app.reports.advice import work_out_facts
from bci_app.session.replay import replay
from bci_app.subjects.advice import advice_for
from bci_app.subjects.folder import Subject
from bci_app.subjects.groups import assignment_of, read_groups
from bci_app.training.selection import Selection
from tests.protocols import ALWAYS, SIMULATED, TRIGGER, Rig, paradigm, paradigm_file

LAB = {"trigger": TRIGGER, "runs": 2, "trials_per_run": 6}


def screens(rig):
    """What was shown, without the bar's length and with no repeats."""
    return [frame for frame, _ in itertools.groupby(frame._replace(bar=None, caption="") for frame in rig.frames)]


def bars_at_the_trials_ends(frames):
    return [one.bar for one, following in itertools.pairwise(frames) if one.bar is not None and following.bar is None]


@pytest.fixture
def donor(model):
    rig = Rig(paradigm(**LAB), model, "donor.xdf", subject="donor").run()
    rig.close()
    return rig


def test_a_sham_sees_and_sends_the_donors_session_and_is_scored_on_its_own(donor, model, bci):
    yoked = {"settings": {"yoke": "donor.xdf"}, "person": {"skill": 0}, "seed": 8}
    sham = Rig(paradigm(**LAB), model, None, subject="P2", **yoked).run()
    status, own, theirs = sham.session.status(), sham.close(), donor.result.summary
    assert screens(sham) == screens(donor)
    assert "of 6 correct" in " ".join(frame.detail for frame in sham.frames)
    assert bars_at_the_trials_ends(sham.frames) == pytest.approx(bars_at_the_trials_ends(donor.frames), abs=0.05)
    assert len(own["triggers"]) == len(theirs["triggers"]) > 3
    for one, other in zip(own["triggers"], theirs["triggers"], strict=True):
        assert one == pytest.approx(other, abs=0.02)
    for run in (sham.recording.trials[:6], sham.recording.trials[6:]):  # The time of the cut must not tell the class.
        left, right = ([trial.usable_end - trial.cue for trial in run if trial.label == label] for label in (-1, 1))
        assert left == pytest.approx(right, abs=4)
    assert own["accuracy"] < 0.8 < theirs["accuracy"] == own["shown"]["accuracy"] == status["right"] / 12
    assert not {"sham", "donor", "yoke"} & set(f"{sham.notes} {sham.result.recording.name}".lower().split())

    Path("donor.xdf").unlink()
    player, frames = replay(sham.recording, None, Selection()).player, []
    for position in np.arange(0, player.duration, 0.125):
        while player._advance(position):
            pass
        frames.append(player.frame())
    assert bars_at_the_trials_ends(frames) == pytest.approx(bars_at_the_trials_ends(donor.frames), abs=0.05)
    again = bci("replay", sham.result.recording, "--headless", "--json").json
    assert (again["accuracy"], again["triggers"]) == (own["accuracy"], own["triggers"])

    report = bci("report", "--subject", "P2", "--out", "r.html", "--table", "t.csv", "--json").json
    page = Path("r.html").read_text("utf-8")
    assert (report["accuracy"], report["advice"]) == (own["accuracy"], None)
    assert "Sham feedback" in page and "yoked sham" in page and "as the subject saw it" not in page
    assert Path("t.csv").read_text("utf-8-sig").count(",sham,") == 2 * 12


def test_the_advice_is_the_same_as_the_donors(model):
    lab = paradigm(trials_per_run=40)
    donor = Rig(lab, model, None, subject="real").run()
    donor.close()
    yoked = {"settings": {"yoke": str(donor.result.recording)}, "person": {"skill": 0}, "seed": 8}
    assert Rig(lab, model, None, subject="sham", **yoked).run().close()["accuracy"] < 0.7
    assert advice_for(Subject("sham")) == advice_for(Subject("real"))
    work_out_facts([*Subject("sham").sessions(), *Subject("real").sessions()])
    assert advice_for(Subject("sham")) == advice_for(Subject("real"))


def test_a_pause_repeats_the_donors_trial_and_a_spoilt_signal_holds_its_trigger_back(donor, model):
    turned = model.model_copy(update={"classes": ("right", "left")})
    sham = Rig(paradigm(**LAB), turned, settings={"yoke": "donor.xdf"}, seed=8).to_a_cue("left").run(1)
    for _ in range(2):
        sham.session.toggle_pause()
        sham.run(0.5)
    sham.to_a_cue().person.fault = sham.person.clench
    sham.run(until=lambda: sham.machine.cue_time is None).person.fault = None
    summary = sham.run().close()
    given = [cued_class(sham.recording, trial) for trial in sham.recording.usable_trials]
    assert given == [cued_class(donor.recording, trial) for trial in donor.recording.trials]
    assert summary["shown"]["accuracy"] == donor.result.summary["accuracy"]
    assert len(summary["triggers"]) == len(donor.result.summary["triggers"]) - 1


def test_a_donor_that_cannot_serve_is_refused(donor, model, calibration, bci):
    Rig(paradigm(**LAB), model, "sham.xdf", settings={"yoke": "donor.xdf", "trials": 1}).run().close()
    for arguments, words in [
        (("--yoke", "sham.xdf"), "itself a sham"),
        (("--yoke", calibration), "holds no feedback"),
        (("--yoke", "none.xdf"), "does not exist"),
        (("--yoke", "donor.xdf", "--trials", 13), "only 12 whole trials"),
        (("--yoke", "donor.xdf", "--paradigm", paradigm_file(trigger=ALWAYS)), "differs from that of the donor"),
    ]:
        assert words in bci("run", *SIMULATED, "--out", "no.xdf", *arguments, status=2).err
    assert not Path("no.xdf").exists()


def test_groups_from_a_file_end_alike_and_the_protocol_stays_fixed(bci):
    Path("groups.csv").write_text("person;group;donor\r\nP1;A;\r\nP2;B;P1\r\nP3;B;P9\r\n", "utf-8-sig")
    protocol = {"sessions": 2, "groups": "groups.csv"}
    lab = paradigm_file(trigger=ALWAYS, trials_per_run=4, protocol=protocol)

    def run(person, *more, **options):
        return bci("run", *SIMULATED, "--subject", person, *more, **options)

    real, sham = (run(person, "--paradigm", lab, "--json") for person in ("P1", "P2"))
    assert real.json.keys() == sham.json.keys() and "accuracy" not in sham.json and not sham.json["report"]
    assert real.err.replace("P1", "P2") == sham.err
    assert real.json["shown"]["accuracy"] == sham.json["shown"]["accuracy"]
    assert sham.json["advice"]["standing"] == "Session 2 of 2 is next"
    header = read_recording(sham.json["recording"]).header
    assert (header.group, header.session_number, header.sham.donor) == ("B", 1, "P1")
    assert str(Path.cwd()) not in str(header.paradigm)

    problem = run("P3", "--paradigm", lab, status=2).err
    assert "P9" not in problem and "P9" in Path("groups-problem.txt").read_text()
    other = paradigm_file("other.toml", trigger=ALWAYS | {"longest": 1}, trials_per_run=4, protocol=protocol)
    assert "differs in trigger" in run("P1", "--paradigm", other, status=2).err
    assert run("P1", "--json").json["advice"]["standing"] == "All 2 sessions are done"
    assert "says whether the model learns" in run("P2", "--hold", status=2).err
    assert "has had all 2 sessions" in run("P1", status=2).err
    assert run("P4", "--paradigm", lab, status=2).err.replace("P4", "P3") == problem
    second = read_recording(run("P2", "--json").json["recording"]).header
    assert second.sham.recording == Subject("P1").sessions()[1].name
    assert second.model["training"]["trials"] == 4


def test_a_protocol_keeps_a_person_in_their_group_and_a_false_start_does_not_count(model, bci):
    lab = paradigm(trials_per_run=4, protocol={"sessions": 3})
    Rig(lab, model, "donor.xdf").run().close()
    Rig(lab, model, None, subject="P").run(8).close()
    assert advice_for(Subject("P")).standing == "Session 1 of 3 is next"
    Rig(lab, model, None, subject="P", settings={"yoke": "donor.xdf"}).run().close()
    assert advice_for(Subject("P")).standing == "Session 2 of 3 is next"
    with pytest.raises(UserError, match="was run with --yoke"):
        Rig(lab, model, None, subject="P")
    with pytest.raises(UserError, match="fixes the number of trials"):
        Rig(lab, model, None, subject="P", settings={"yoke": "donor.xdf", "trials": 1})
    changed = paradigm_file(trials_per_run=6, protocol={"sessions": 3})
    assert "differs in trials_per_run" in bci("run", *SIMULATED, "--subject", "P", "--paradigm", changed, status=2).err

    bci("run", *SIMULATED, "--subject", "P", "--no-report")
    Subject("P").set_aside(
        Rig(lab, model, None, subject="P", settings={"yoke": "donor.xdf"}).run().session.close().recording
    )
    bci("study", Subject("P").folder, "--out", "s.html", "--table", "t.csv", "--decoder", "coadaptive")
    table = pd.read_csv("t.csv")
    assert table.groupby("session")["file"].unique().to_dict() == {1: [Subject("P").sessions()[1].name]}
    assert table["file"].nunique() == 2  # The false start has rows, and no number.


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("person,group,donor\nZoë,sham,P1\nP1,real\n", "utf-8"),
        ('sep=;\r\n"Donor";"Person";"Group";Age\r\nP1;zoë ;sham;61\r\nNA;P1;real;\r\n;;;\r\n', "cp1252"),
        ("Our study,,\n\nperson,group,donor\nP3,sham,P1\nZoe\u0308,SHAM,P1\nP1,real,\n", "utf-8"),
        ("person\tgroup\tdonor\r\nZoë\tsham\tP1\r\nP1\treal\t\r\n", "utf-16"),
    ],
)
def test_a_file_of_groups_reads_the_same_however_it_was_saved(text, encoding):
    Path("g.csv").write_bytes(text.encode(encoding))
    assert [tuple(assignment_of(name, read_groups(Path("g.csv")))) for name in ("Zoë", "P1")] == [
        ("sham", "P1"),
        ("real", ""),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,group\nP1,real", "first row"),
        ("person,group,donor\nP2,real,", "No row"),
        ("person,group,donor\nP1,a,\nP1,b,P2", "disagree"),
        ("person,group,donor\nP1,Sham,", "have a donor"),
        ("person,group,donor\nP1,b,\nP2,b,P3", "have a donor"),
    ],
)
def test_a_faulty_file_of_groups_is_refused(text, words):
    Path("g.csv").write_text(text)
    with pytest.raises(UserError, match=words):
        assignment_of("P1", read_groups(Path("g.csv")))


def test_a_protocol_does_not_fall_back_from_an_outside_decoder_and_its_next_command_runs(bci, outside_model_file):
    lab, own = paradigm_file(trials_per_run=4, protocol={"sessions": 3}), ("--subject", "P", "--no-report")
    first = bci("run", *SIMULATED, *own, "--paradigm", lab, "--model", outside_model_file, "--trust-code", "--json")
    assert "ran an outside decoder" in bci("run", *SIMULATED, *own, "--trust-code", status=2).err
    following = shlex.split(first.json["advice"]["command"])
    second = bci(*following[following.index("run") :], "--headless", "--speed", "max", "--no-report", "--json")
    assert second.json["decoder_faults"] == []


def test_a_session_that_is_under_way_is_not_exported_and_one_that_crashed_is(model, bci):
    Rig(paradigm(trials_per_run=2), model, None, subject="P").run().close()
    whole = Subject("P").sessions()[0]
    open_one = whole.with_name("open.xdf")
    open_one.write_bytes(whole.read_bytes()[: whole.stat().st_size * 3 // 4])
    export = ("export", Subject("P").folder, "--out", "out", "--format", "edf", "--force")
    assert "open.xdf is not exported. It is still being recorded" in bci(*export).err
    os.utime(open_one, (0, 0))
    bci(*export)
    assert len(list(Path("out").rglob("*.edf"))) == 2
