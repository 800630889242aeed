from bci_app.session.last_setup import Amplifier, Setup, last_setup
from bci_app.subjects.folder import Subject


def test_a_typed_session_leaves_its_amplifier_for_the_persons_shortcut(bci, amplifier, model_file, quick_paradigm):
    device, names = amplifier().device, "C3,C4,Cz"
    bci("talk", model_file, "--device", device, "--names", names, "--subject", "S01", "--headless", "--seconds", 1)
    used = Amplifier(device=device, connection={"names": names})
    assert last_setup(Subject("S01")) == Setup(amplifier=used, outputs={})
    rehearsal = ("--device", "simulated", "--paradigm", quick_paradigm, "--speed", "max", "--no-report")
    bci("run", *rehearsal, "--subject", "S01", "--headless")
    assert last_setup(Subject("S01")) == Setup(amplifier=used, rehearsed=True, outputs={})
