"""`aar-evidence`, and its way of learning online.

1. Features (`spectrum.py`): each input's log power in 13 bands, and its AAR model's log error variance and spectrum.

2. An LDA for every eighth of a second of the trial (`fitting.py`). Neighbouring moments share their means and
covariances.

3. Evidence (`accumulator.py`): each LDA's output is bounded, weighted by how well its moment separated the classes in
training, and averaged since the cue. An artefact adds no evidence.

4. Drift: after each trial, the thresholds move by a share of what the likelier class does not explain. That share falls
from 12.5 % to 5 %. For a person near chance, many trials of one class in a row can be mistaken for drift. Each session
starts again from the saved model, and cross-validation leaves this step out.

Most of its accuracy comes from the 13 bands. A third input at Cz gains less than one point, so it uses two by default.
These did not help on the development data: raw AAR coefficients, correlations between C3 and C4, more weight on recent
or on clean trials, and refitting on the decoder's own guesses.
"""
