"""From the signal of a trial with no known class to the `Evidence` that it gives, moment by moment."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import combinations, takewhile

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import HANDS, KNOWN, REST, cue_code, is_own_code
from bci_app.core.codes import ARTEFACTS, Code
from bci_app.decisions.offset import RunningOffset
from bci_app.decisions.posterior import Assumptions, Evidence, Posterior
from bci_app.decisions.signal_monitor import SignalMonitor, Trouble
from bci_app.decisions.stages import Hop, Monitored, WithEffort
from bci_app.decoders.base import Stage
from bci_app.decoders.calibration import OutputModel
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Event, Outcome, Output, Pipeline
from bci_app.decoders.trial_probabilities import required_calibration
from bci_app.signals.montage import Montage

EARLIEST_SECONDS = 1.5
"""No trial ends sooner after it began."""
# These were tuned on eegmmidb.
EFFORT_LAG_HOPS, BASELINE_HOPS = 3, 8
BASELINE_UPDATE = 0.7
"""The share of the resting level that each pause replaces."""
SHORTEST_REST_SECONDS = 2.75
"""With quick steps, a trial after a shorter pause keeps the last resting level. It lies between the two pauses."""
KEPT_LEVEL_WEIGHT = 0.5
"""Trials that share a resting level share its error, so their effort counts for less. Tuned in whole sessions."""
EFFORT_SPREAD, EFFORT_HOPS = 0.65, 12
"""The spread of a trial's rise in effort after so many hops, against that of one hop. Half of it is the baseline's."""
MODEST_AND_GOOD_EFFECT = (0.5, 0.85)
"""The effects m at which `Assumptions.not_trying` holds. Between them it is interpolated."""
NOT_TRYING_WITHOUT_EFFORT = 0.5
STAYING_CHANCE = 0.95
"""That someone who was not trying in one question is not trying in the next. Tuned on eegmmidb, lab and ten-days."""
MOST_FLAT_SHARE = 0.25
"""A trial is spoilt if so many of its samples are missing or do not move, over the inputs that were working."""


class Chooser:
    """How one person chooses: with which two classes, and how well. The first of `pair` is the side −1, on the left."""

    def __init__(self, model: Model) -> None:
        self.model, self._calibration = model, required_calibration(model)
        imageries = [name for name in model.classes if name != REST]
        pairs = list(combinations(imageries if len(imageries) > 1 else model.classes, 2))
        first, second = max(pairs, key=lambda pair: self._fitted(pair, model.decision_time).effect)
        self.pair = (second, first) if second == HANDS[0] or first == HANDS[1] else (first, second)
        self.resting_side = 2.0 * self.pair.index(REST) - 1 if REST in self.pair else 0.0
        times = [time for time in self._calibration.times if time < model.decision_time]
        self.times = [*times, model.decision_time]
        """The moments of a trial at which its evidence is taken, in seconds."""
        self._output_models = [self._fitted(self.pair, time) for time in self.times]
        self.effect, self.effect_weights = self._output_models[-1].effect, self._output_models[-1].effect_weights
        self.forget_earlier_choices()
        self.expected_effort = 0.0
        """In one hop's standard deviations. A pair with rest has none, since its D is the effort."""
        if (control := model.control_on_same_inputs) and not self.resting_side:
            effects = [control.parameters["effects"][control.classes.index(name)][0] for name in self.pair]
            self.expected_effort = max(float(np.mean(effects)), 0.0)

    def forget_earlier_choices(self) -> None:
        self.offset = RunningOffset()
        self.was_not_trying = 0.0
        """Its probability when the last question ended."""

    def _between(self, pair: tuple[str, str], distance: Floats) -> Floats:
        """Return D as one value, above zero for the pair's second class. Its last axis has the decoder's outputs."""
        first, second = map(self.model.classes.index, pair)
        if len(self.model.classes) == 2:
            return distance[..., 0] * (second - first)
        return distance[..., second] - distance[..., first]

    def _held_out(self, pair: tuple[str, str], seconds: float) -> tuple[Floats, Integers]:
        calibration, names = self._calibration, [self.model.classes[index] for index in self._calibration.cued]
        rows, column = [row for row, name in enumerate(names) if name in pair], calibration.column(seconds)
        outputs = [self._between(pair, np.array(calibration.outputs[row][column])) for row in rows]
        return np.array(outputs), np.array([pair.index(names[row]) for row in rows], dtype=int)

    def _fitted(self, pair: tuple[str, str], seconds: float) -> OutputModel:
        return OutputModel.fitted(*self._held_out(pair, seconds), 2)

    def distance(self, outputs: Floats) -> float:
        """Return one sample's D, above zero for the side +1."""
        return float(self._between(self.pair, np.atleast_1d(outputs)))

    def output(self, distance: float, moment: int) -> float:
        """Return D standardised for this moment. Early in a trial D says less, and is scaled down by as much."""
        now, last = self._output_models[moment], self._output_models[-1]
        weight = min(now.effect / last.effect, 1.0) if last.effect else 0.0
        return weight * float(now.standardised(np.array([distance]))[0, 0])

    def held_out_trials(self) -> list["TrialEvidence"]:
        """Return the trials of the model's own cross-validation. They have no effort."""
        columns = [self._held_out(self.pair, time) for time in self.times]
        return [
            TrialEvidence(
                2 * int(index) - 1,
                [Evidence(self.output(distances[row], at)) for at, (distances, _) in enumerate(columns)],
            )
            for row, index in enumerate(columns[0][1])
        ]

    def correct(self, agreements: Floats) -> None:
        """Set m by these of today's trials, each given as its output times its known side."""
        trained = self._output_models[-1]
        self.effect_weights = trained.effect_weights_after(agreements) if len(agreements) else trained.effect_weights

    def prior(self, options: Floats, assumptions: Assumptions, not_trying: float | None = None) -> Posterior:
        """Return the belief before a choice's first trial.

        Unless it is given, not trying is as likely as usual, or likelier if the last question suggested it.
        """
        by_effect = float(np.interp(self.effect, MODEST_AND_GOOD_EFFECT, assumptions.not_trying))
        usual = by_effect if self.expected_effort else NOT_TRYING_WITHOUT_EFFORT
        carried_over = usual + STAYING_CHANCE * max(self.was_not_trying - usual, 0.0)
        chance = carried_over if not_trying is None else not_trying
        return Posterior.before_any_trial(options, chance, self.effect_weights, self.resting_side, assumptions)


@dataclass
class TrialEvidence:
    side: int
    """The side that a cue asked for; 0 if none did."""
    moments: list[Evidence] = field(default_factory=list)
    """At each of `Chooser.times` that the trial has reached."""
    spoilt: bool = False


_CUES = {Code.UNKNOWN_CUE, *(known.code for known in KNOWN.values())}


def is_any_cue(code: int) -> bool:
    return code in _CUES or is_own_code(code)


class EvidenceCollector:
    """Listens to a pipeline that runs its `decoder`, and in which any cue opens a trial.

    `on_trial` gets each finished trial and the seconds of signal. `on_second` is called after each second of signal,
    with the lasting change that it has shown, if any. Neither depends on how the samples are chunked.
    """

    def __init__(
        self,
        chooser: Chooser,
        montage: Montage,
        on_trial: Callable[[TrialEvidence, float], None],
        *,
        on_second: Callable[[Trouble | None], None] = lambda _: None,
        is_enough: Callable[[Evidence], bool] = lambda _: False,
        is_monitored: bool = True,
        has_quick_steps: bool = False,
        spoiling_marks: Collection[int] = ARTEFACTS,
        decoder: Stage | None = None,
    ) -> None:
        model, self._montage, self._has_quick_steps = chooser.model, montage, has_quick_steps
        self.chooser, self.monitor = chooser, SignalMonitor(model, montage.names)
        decoder = decoder or model.start()
        self.decoder = (
            Monitored(model, decoder, self.monitor, self._second_ended) if is_monitored else WithEffort(model, decoder)
        )
        self._on_trial, self._on_second, self._is_enough = on_trial, on_second, is_enough
        self._sides = {cue_code(name): side for name, side in zip(chooser.pair, (-1, 1), strict=True)}
        self._spoiling_marks, self._is_marked = spoiling_marks, False
        self.changes = 0
        """How many lasting changes the monitor has noticed."""
        self.outcome: Outcome | None = None
        """The trial under way."""
        self.has_enough = False
        """Whether it may end. Its later samples are not used."""
        self._trial, self._cue_at, self._last_troubled_sample = TrialEvidence(0), 0, -1
        self._resting_effort, self._ended_at, self._keeps_the_level = math.nan, -math.inf, False

    def new_pipeline(self, rate: float) -> Pipeline:
        return Pipeline(self._montage, rate, self.decoder, classes=(), opens_a_trial=is_any_cue, listener=self)

    def _second_ended(self, change: Trouble | None) -> None:
        if change:
            self.changes, self._resting_effort = self.changes + 1, math.nan
        if self.monitor.trouble:
            self._last_troubled_sample = self.decoder.samples
        self._on_second(change)

    def on_event(self, event: Event) -> None:
        self.outcome = event.trial
        if event.ended:
            self._end_trial(event.ended, event.seconds)
        elif event.trial and is_any_cue(event.code):
            self._is_marked = False
            self._begin_trial(self._sides.get(event.code, 0), event.trial.first)
        elif event.code in self._spoiling_marks:
            self._is_marked = True

    def _begin_trial(self, side: int, elapsed: int) -> None:
        self._trial, self.has_enough, self._cue_at = TrialEvidence(side), False, self.decoder.samples - elapsed
        is_quick = self._has_quick_steps and self._cue_at - self._ended_at < SHORTEST_REST_SECONDS * RATE
        self._keeps_the_level = is_quick and not math.isnan(self._resting_effort)
        if self._keeps_the_level:
            return
        pause = [hop.effort for hop in self._hops(self._cue_at - BASELINE_HOPS * HOP, self._cue_at)]
        if trusted := [effort for effort in pause if math.isfinite(effort)]:
            level, before = float(np.mean(trusted)), self._resting_effort
            self._resting_effort = level if math.isnan(before) else before + BASELINE_UPDATE * (level - before)

    def _hops(self, first: int, last: int) -> list[Hop]:
        """Return the hops with first ≤ end < last, newest first."""
        newest = takewhile(lambda hop: hop.end >= first, reversed(self.decoder.hops))
        return [hop for hop in newest if hop.end < last]

    def on_output(self, output: Output) -> None:
        """Take the evidence at each of the chooser's times that the trial has now reached, until it has enough."""
        moments, times = self._trial.moments, self.chooser.times
        while (trial := self.outcome) and not self.has_enough:
            seconds = times[len(moments)]
            if trial.first + trial.length <= round(seconds * RATE):
                break
            moments.append(self._evidence(trial, len(moments)))
            may_end = seconds >= EARLIEST_SECONDS and not self._trial.spoilt
            self.has_enough = len(moments) == len(times) or (may_end and self._is_enough(moments[-1]))

    def _evidence(self, trial: Outcome, moment: int) -> Evidence:
        seconds = self.chooser.times[moment]
        now = self._cue_at + round(seconds * RATE)
        hops = self._hops(self._cue_at + EFFORT_LAG_HOPS * HOP, now)
        flat = sum(self._cue_at <= sample < now for sample in self.decoder.flat_samples)
        self._trial.spoilt = any(hop.artefact for hop in hops) or flat > MOST_FLAT_SHARE * seconds * RATE
        output = self.chooser.output(self.chooser.distance(trial.at(seconds)), moment)
        rise = float(np.mean([hop.effort for hop in hops])) - self._resting_effort if hops else math.nan
        if math.isnan(rise) or not self.chooser.expected_effort:
            return Evidence(output)
        spread = EFFORT_SPREAD * math.sqrt((1 + EFFORT_HOPS / len(hops)) / 2)
        spread /= KEPT_LEVEL_WEIGHT if self._keeps_the_level else 1
        return Evidence(output, rise / spread, self.chooser.expected_effort / spread)

    def _end_trial(self, trial: Outcome, seconds: float) -> None:
        self._trial.spoilt |= self._is_marked or not trial.valid or not self._trial.moments
        self._trial.spoilt |= self._last_troubled_sample > self._cue_at or self.monitor.finds_the_last_seconds_unusual()
        self.has_enough, self._ended_at = False, self.decoder.samples
        self._on_trial(self._trial, seconds)
