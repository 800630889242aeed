import numpy as np
import pytest

from bci_app import train
from tests.decoders.cap.plain_decoder import decode
from tests.heads import CAP, head, only


@pytest.mark.parametrize("names", [CAP[1:], ["C3", "C4"]], ids=["a cap", "bipolar"])
def test_the_compiled_decoder_gives_what_the_plain_one_does(names):
    model, samples = train(only(head(seed=1, trials=20), names)), only(head(seed=2, trials=2), names).signal[:2500]
    cues, ends = [300, 1411, 2000], [850, 1900]
    decoder, compiled, start = model.start(), [], 0
    for stop in [*sorted(cues + ends), len(samples)]:
        compiled.append(decoder.process(samples[start:stop]))
        decoder.cue() if stop in cues else decoder.end_trial()
        start = stop
    plain = decode(model.parameters, samples, cues, ends)
    assert np.abs(plain).max() > 0.2
    np.testing.assert_allclose(np.concatenate(compiled), plain, atol=1e-7)
