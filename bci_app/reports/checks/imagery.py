"""Imagery that is there, but not where or when the cues say."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bci_app.core.classes import HANDS, REST
from bci_app.decoders import catalogue
from bci_app.decoders.cap.fitting import prior_model
from bci_app.recordings.trials.finding import with_classes
from bci_app.reports.checks.survey import AFTER, BEFORE, Finding, Survey, critical_t, log_power, separation

SWAPPED_CHANCE = 0.01
MOST_DECODED = 6
CLEAR_T = 3.5
_BANDS = ((9, 14), (15, 28))


def swapped(survey: Survey) -> Iterator[Finding]:
    left, right = (survey.cued == name for name in HANDS)
    header = survey.inputs[-1].recording.header
    # Those who are asked to attempt a movement may have had a stroke, after which ERD can lie on the hand's own side.
    is_attempted = header and (header.paradigm or {}).get("movement") == "attempted"
    if is_attempted or not (survey.knows_hands and left.any() and right.any()):
        return
    mu, beta = (log_power(survey.imagery()[:, :, -2:], *band) @ [1, -1] for band in _BANDS)
    (t,), (difference,) = separation((mu + beta / 2)[:, None] / 1.5, left, right)
    if difference > 0 and max(t, _swapped_t_of_prior(survey)) > critical_t(SWAPPED_CHANCE, left, right):
        yield Finding(
            "swapped",
            survey.hands,
            f"Power falls on the cued hand's own side, by {100 * (1 - np.exp(-difference / 2)):.0f} %, beyond chance, "
            "and in a brain it falls on the other. Either the cues' codes or the left and right leads are "
            "exchanged. Exchange the codes with --left and --right, or correct the channels with --names.",
        )


def _swapped_t_of_prior(survey: Survey) -> float:
    """Return the t of the default decoder's prior, which sees more than two inputs do, for exchanged sides."""
    distance, labels = [], []
    for source in survey.inputs[-MOST_DECODED:]:
        model = prior_model(source.montage.names, HANDS).model_copy(update={"decoder": catalogue.DEFAULT})
        for trial in replace(source, recording=with_classes(source.recording, HANDS)).outcomes(model.start()):
            distance.append(trial.outputs[-1:])
            labels.append(trial.label)
    return float(separation(np.reshape(distance, (-1, 1)), np.equal(labels, 1), np.equal(labels, -1))[0][0])


def span(survey: Survey) -> Iterator[Finding]:
    """Find where the classes differ most, second by second, and say so if the trial is taken to lie elsewhere."""
    both = [survey.cued == name for name in HANDS]
    lateral = both[0].any() and both[1].any()
    first, second = both if lateral else (survey.cued != REST, survey.cued == REST)
    is_cut = any(trial.cut for source in survey.inputs for trial in source.recording.trials)
    if is_cut or not (survey.knows_hands and first.any() and second.any()):  # A trigger hides the trials' later part.
        return
    starts = np.arange(-BEFORE, AFTER - 0.9, 0.5)
    course = np.array(
        [log_power(survey.during(at, at + 1)[:, :, -2:], *_BANDS[0]) @ [-1 if lateral else 1, 1] for at in starts]
    ).T
    known = np.isfinite(course).mean(axis=0) > 0.7

    def strength(start: float, end: float) -> float:
        inside = (starts >= start) & (starts + 1 <= end)
        if not inside.any() or not known[inside].all():
            return 0.0
        return float(separation(course[:, inside].mean(axis=1, keepdims=True), first, second)[0][0])

    spans = [
        (start, start + length) for start in starts for length in np.arange(2, 6.1, 0.5) if start + length <= AFTER
    ]
    # The trial before or after may differ too, but by the order of the cues, and so in either direction.
    start, end = max(spans, key=lambda seconds: strength(*seconds))
    best, assumed = strength(start, end), strength(0.5, survey.length)
    effect = separation(course, first, second)[1]

    def share(first: float, last: float) -> float:
        """Return the effect between these seconds, as a share of the best span's."""
        inside, peak = ((starts >= a) & (starts + 1 <= b) for a, b in ((first, last), (start, end)))
        return float(effect[inside].sum() / max(int(inside.sum()), 1) / (effect[peak].mean() + 1e-9))

    late = start >= 1.5 and share(0.5, 2) < 0.5
    early = start <= -1.5 and share(survey.length - 1.5, survey.length) < 0.25
    brief = lateral and start >= 0 and end <= survey.length - 1.5 and best > 2 * assumed
    misplaced = late or early or brief
    if best > CLEAR_T + 0.5 and best > assumed and misplaced:
        begin = start - 0.5
        yield Finding(
            "span",
            survey.hands,
            f"The classes differ most from {start:g} to {end:g} s after the cue (t = {best:.1f}, against {assumed:.1f} "
            f"over the 0 to {survey.length:.1f} s that are used). If the imagery was asked for then, pass "
            f"--span {begin:g},{end:g}.",
        )
