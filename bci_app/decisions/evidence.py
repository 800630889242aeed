"""From the signal of a trial with no known class to the `Evidence` that it gives, moment by moment."""

import math
from dataclasses import dataclass, field
from itertools import combinations, takewhile

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import HANDS, KNOWN, OWN_CODES, REST
from bci_app.core.codes import Code
from bci_app.decisions.offset import RunningOffset
from bci_app.decisions.posterior import Assumptions, Evidence, Posterior
from bci_app.decisions.signal_monitor import SignalMonitor, Trouble
from bci_app.decisions.stages import Hop, Monitored, WithEffort
from bci_app.decoders.calibration import OutputModel
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome, Pipeline
from bci_app.decoders.trial_probabilities import required_calibration
from bci_app.signals.montage import Montage

EARLIEST_SECONDS = 1.5
"""No trial ends sooner after it began."""
# These were tuned on eegmmidb.
EFFORT_LAG_HOPS, BASELINE_HOPS = 3, 8
BASELINE_UPDATE = 0.7
"""The share of the resting level that each pause replaces."""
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
        if (control := model.control) and not self.resting_side and control.channels == model.channels:
            effects = [control.parameters["effects"][control.classes.index(name)][0] for name in self.pair]
            self.expected_effort = max(float(np.mean(effects)), 0.0)

    def forget_earlier_choices(self) -> None:
        self.offset = RunningOffset()
        self.was_not_trying = 0.0
        """Its probability when the last question ended."""

    def _between(self, pair: tuple[str, str], distance: Floats) -> Floats:
        """D as one value, above zero for the pair's second class. Its last axis has the decoder's outputs."""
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
        """One sample's D, above zero for the side +1."""
        return float(self._between(self.pair, np.atleast_1d(outputs)))

    def output(self, distance: float, moment: int) -> float:
        """Standardised. Early in a trial D says less, and is scaled down by as much."""
        now, last = self._output_models[moment], self._output_models[-1]
        weight = min(now.effect / last.effect, 1.0) if last.effect else 0.0
        return weight * float(now.standardised(np.array([distance]))[0, 0])

    def held_out_trials(self) -> list["TrialEvidence"]:
        """Those of the model's own cross-validation, which have no effort."""
        columns = [self._held_out(self.pair, time) for time in self.times]
        return [
            TrialEvidence(
                2 * int(index) - 1, [Evidence(self.output(own[row], at)) for at, (own, _) in enumerate(columns)]
            )
            for row, index in enumerate(columns[0][1])
        ]

    def correct(self, agreements: Floats) -> None:
        """Set m by these of today's trials, each given as its output times its known side."""
        trained = self._output_models[-1]
        self.effect_weights = trained.effect_weights_after(agreements) if len(agreements) else trained.effect_weights

    def prior(self, options: Floats, assumptions: Assumptions, not_trying: float | None = None) -> Posterior:
        """Unless it is given, not trying is as likely as usual, or likelier if the last question suggested it."""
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


class EvidencePipeline(Pipeline):
    """Any cue opens a trial. Its evidence does not depend on how the samples are chunked."""

    stage: WithEffort

    def __init__(self, montage: Montage, rate: float, model: Model) -> None:
        self.chooser, self.monitor = Chooser(model), SignalMonitor(model, montage.names)
        super().__init__(montage, rate, self._new_stage(model), classes=model.classes)
        self.changes = 0
        """How many lasting changes the monitor has noticed."""
        self._last_troubled_sample = -1
        self.trials: list[TrialEvidence] = []
        self.has_enough = False
        """Whether the trial under way may end. Its later samples are not used."""
        self.is_between_trials = True
        """Set last when a trial ends, so that another thread then finds all its results."""
        self._trial, self._cue_at = TrialEvidence(0), 0
        self._resting_effort = math.nan

    def _new_stage(self, model: Model) -> WithEffort:
        return Monitored(model, self.monitor, self._second_ended)

    def _second_ended(self, change: Trouble | None) -> None:
        if change:
            self.changes, self._resting_effort = self.changes + 1, math.nan
        if self.monitor.trouble:
            self._last_troubled_sample = self.stage.samples

    def is_cue(self, code: int) -> bool:
        return code in _CUES or code in OWN_CODES

    def take(self, code: int, elapsed: int = 0) -> None:
        if self.is_cue(code):
            name = self.chooser.model.classes[max(self._labels[code], 0)] if code in self._labels else ""
            self._begin_trial(2 * self.chooser.pair.index(name) - 1 if name in self.chooser.pair else 0, elapsed)
            code = next(iter(self._labels))  # Any class will do: a trained decoder is never told it.
        super().take(code, elapsed)

    def _begin_trial(self, side: int, elapsed: int) -> None:
        self.is_between_trials = False
        self._trial, self.has_enough, self._cue_at = TrialEvidence(side), False, self.stage.samples - elapsed
        pause = [hop.effort for hop in self._hops(self._cue_at - BASELINE_HOPS * HOP, self._cue_at)]
        if trusted := [effort for effort in pause if math.isfinite(effort)]:
            level, before = float(np.mean(trusted)), self._resting_effort
            self._resting_effort = level if math.isnan(before) else before + BASELINE_UPDATE * (level - before)

    def _hops(self, first: int, last: int) -> list[Hop]:
        """Those that end from one sample up to but not at another."""
        newest = takewhile(lambda hop: hop.end >= first, reversed(self.stage.hops))
        return [hop for hop in newest if hop.end < last]

    def process(self, samples: Floats) -> tuple[Floats, Integers]:
        result, moments, times = super().process(samples), self._trial.moments, self.chooser.times
        while (trial := self.current) and trial.length and not self.has_enough:
            seconds = times[len(moments)]
            if trial.first + trial.length <= round(seconds * RATE):
                break
            moments.append(self._evidence(trial, len(moments)))
            may_end = seconds >= EARLIEST_SECONDS and not self._trial.spoilt
            self.has_enough = len(moments) == len(times) or (may_end and self._is_enough(moments[-1]))
        return result

    def _evidence(self, trial: Outcome, moment: int) -> Evidence:
        seconds = self.chooser.times[moment]
        now = self._cue_at + round(seconds * RATE)
        hops = self._hops(self._cue_at + EFFORT_LAG_HOPS * HOP, now)
        flat = sum(self._cue_at <= sample < now for sample in self.stage.flat_samples)
        self._trial.spoilt = any(hop.artefact for hop in hops) or flat > MOST_FLAT_SHARE * seconds * RATE
        output = self.chooser.output(self.chooser.distance(trial.at(seconds)), moment)
        rise = float(np.mean([hop.effort for hop in hops])) - self._resting_effort if hops else math.nan
        if math.isnan(rise) or not self.chooser.expected_effort:
            return Evidence(output)
        spread = EFFORT_SPREAD * math.sqrt((1 + EFFORT_HOPS / len(hops)) / 2)
        return Evidence(output, rise / spread, self.chooser.expected_effort / spread)

    def _is_enough(self, evidence: Evidence) -> bool:
        return False

    def _close(self, trial: Outcome) -> None:
        super()._close(trial)
        self.outcomes.clear()
        self._trial.spoilt |= trial.spoilt or not trial.valid or not self._trial.moments
        self._trial.spoilt |= self._last_troubled_sample > self._cue_at or self.monitor.finds_the_last_seconds_unusual()
        self.has_enough = False
        self._trial_ended(self._trial)
        self.is_between_trials = True

    def _trial_ended(self, trial: TrialEvidence) -> None:
        self.trials.append(trial)
