"""Every constant of `aar-cap`, with its meaning and its origin.

*Derived* follows from other constants or from mathematics. *Tuned* was chosen with the development data in view
(docs/figures.md lists them), and never per person. *Limit* bounds time, memory or arithmetic, and ordinary signals do
not depend on it. A stored model's D(t) depends on these values, so changing one needs a new decoder name.

The narrow bands of the spectra are shared with `aar-evidence`, and are in `aar/spectrum.py`. What went
into the stored population is in `training/prior_building.py`, and the options and their defaults are with each method.
"""

import math

from bci_app.core.arrays import RATE

# Covariances

BANDS = ((7, 10), (10, 13), (13, 18), (18, 24), (24, 30))
"""In Hz: lower and upper mu, and three of beta. Tuned; below 7 Hz the eyes would give the cue away."""
HOP = RATE // 4
"""Samples from one covariance to the next, and from one set of weights to the next: 0.25 s. Tuned."""
WINDOW = RATE // 2
"""Samples in one covariance: 0.5 s. Tuned."""
LOG_SOFTNESS = 2.0
"""k in −(1 + k)²·(C + k·I)⁻¹, which stands in for log C. A larger k is more nearly linear. Tuned."""
SHORTEST_MEMORY_WITH_COVARIANCES = 0.25
"""In seconds. Derived: a window delays by half its length, and would hold back a bar with a shorter memory."""

# The running reference and the running mean

WHITENING_RIDGE = 0.02
"""Of the mean variance. Without it, whitening would raise the noise between close electrodes. Tuned."""
MEMORY_HOPS = 1200
"""The reference and the mean remember five minutes. Tuned."""
CARRIED_HOPS = 240
"""What the last session's reference counts for in the next: one minute. Tuned."""
STARTING_HOPS = 4
"""What a reference that has not seen this signal counts for: one second. Tuned."""
UNSTEADY_HOPS = 2 * STARTING_HOPS
"""Derived: until it has seen as much as it started with, the reference moves too fast for a mean to be taken."""
SETTLED_HOPS = 16
"""A reference that counts for 4 s knows the signal well enough to judge electrodes by. Tuned."""
REFRESH_HOPS = 16
"""Between trials the whitening is recomputed every 4 s. Limit, since it needs eigenvalues."""
FEWEST_FOR_AVERAGE_REFERENCE = 6
"""A cap with fewer electrodes keeps the amplifier's reference. Tuned."""
FEWEST_LEFT_FOR_AVERAGE_REFERENCE = 4
"""And so does one that has fewer sound electrodes left. Tuned."""

# Electrode checks. The ratios are of power.

FLAT_SAMPLES = 8
"""So many equal samples in a row are no EEG. Limit."""
IMPOSSIBLE_POWER = 1e9
"""In µV². Limit: no change of gain gives 30 mV, so the reference must not start anew from it."""
FLOATING_RATIO = 60.0
"""An electrode this much louder than the quieter third of the others has no contact. Tuned."""
FEWEST_TO_COMPARE = 4
"""Electrodes that this comparison needs. Limit."""
FAINT_RATIO = 1 / 30
"""An electrode this much fainter than its own past has changed. Tuned, so that the deepest ERD stays above it."""
NOISY_RATIO = 10.0
"""An electrode that the others predict this much worse than usual has changed. Tuned."""
RECOVERY_HOPS = 4
"""An electrode is used again after one sound second. Tuned."""
LASTING_CHANGE_HOPS = 48
"""If a third of the electrodes stay changed for 12 s, the change is real, and the reference starts anew. Tuned."""

# Spectra

SOURCE_LIMIT = 30.0
"""In standard deviations. Beyond it a source's sample is an artefact, and is left out. Limit."""
SPECTRUM_LIMIT = 3.0
"""A log power counts as at most this far from its baseline: a factor of 20. Tuned."""
FEWEST_FOR_TWO_SOURCES = 6
"""With so many inputs each hemisphere gets two sources, and with fewer one. Tuned."""
MOST_UNNAMED_SOURCES = 8
"""Channels without names are their own sources, up to so many. Limit."""

# The bias correction

STARTING_EFFECT = 0.3
"""Before any trial: D's mean square, and for a learner the classes' effect on D. Tuned."""
STARTING_TRIALS = 2
"""What that guess counts for. Tuned."""
EFFECT_UPDATE = 0.05
"""Both then remember 20 trials. Tuned."""
LARGEST_EFFECT_SHARE = 0.9
"""The classes explain at most this share of D's root mean square, so that some doubt always remains. Limit."""
ABSORPTION = 2.25
"""How many times faster than the running mean alone the features absorb a lasting change.

Derived as about 2, since both the whitening and the mean follow the signal, and then tuned.
"""

# The population prior

PRIOR_OUTPUT = 0.22
"""The D, of an ideal 1, that the prior gives an average person's trial. Tuned."""
SPECTRA_SHARE = 0.4
"""Of that output; the covariances give the rest. Tuned."""
PRIOR_NEARNESS_POWER, SOURCE_NEARNESS_POWER = 0.25, 0.5
"""The prior's weights, and the choice of sources, favour the hand areas by these powers of the nearness. Tuned."""
ELECTRODE_NOISE = 0.002
"""Each input's own noise, of the mean variance, which keeps two inputs with one stand-in apart. Limit."""
STEADY_HALF_SECONDS = slice(1, 6)
"""Weights that serve at all times follow the imagery from 0.5 to 3 s after the cue. Tuned."""
SPECTRUM_EDGES = (6, 32)
"""In Hz. Derived: just outside `BANDS`, where the population says nothing and its effect is taken as zero."""
PRIOR_SECONDS = 5
"""The untrained model has weights for so long after the cue. Derived: a trial of the paradigm BCI4e."""
PRIOR_BAR_SCALE = 1.0
"""The D that fills its bar. Derived: the ideal output."""

# How people are expected to differ from the prior

SPECTRA_VARIANCE, COVARIANCE_VARIANCE = 1.0, 1.5
"""The variance that a person's own weights add to a trial's output, against that of the trial's noise. Tuned."""
SPECTRA_ONSET, COVARIANCE_ONSET = (0.1, 0.6), (0.75, 1.0)
"""Seconds after the cue over which each comes to count. The first half second holds the glance at the cue. Tuned."""
TIME_SMOOTHNESS = (0.5, 0.5)
"""Weights at nearby times are alike: a Gaussian's width in seconds, and the share that all times have in common.

Tuned, as are the next two, whose widths are in bands.
"""
NARROW_BAND_SMOOTHNESS = (0.9, 0.1)
WIDE_BAND_SMOOTHNESS = (0.7, 0.3)
SMALLEST_EIGENVALUE = 0.01
"""Of the largest. Those three correlation matrices keep only the components above it. Limit."""
NARROW_BAND_EMPHASIS = (0, 0.4, 0.8, 1.2, 1.4, 1.4, 1.2, 1, 1, 1, 1, 0.8, 0.3)
"""The standard deviation of the weight on each narrow band: most on upper mu, and none on 4–7 Hz. Tuned."""
AAR_EMPHASIS = 0.55
"""The same for the AAR model's innovation variance and spectrum. Tuned."""
SECOND_SOURCE_EMPHASIS, VERTEX_EMPHASIS = 0.6, 0.6
"""The same for these sources, against each hemisphere's first. Tuned."""
HAND_AREA = (2, -0.3)
"""In steps of the 10 % grid, to the side and to the front: just behind C3 and C4. Tuned."""
NEARNESS_WIDTH, LEAST_NEARNESS = 1.2, 0.02
"""The Gaussian, in the same steps, by which an electrode's emphasis falls away from there; and its floor. Tuned."""
UNEXPECTED_SYMMETRY = 0.08
"""The variance left to the symmetry that a contrast should not have, as when left − right is bilateral. Tuned."""
LATERAL_OFFSET_VARIANCE, OTHER_OFFSET_VARIANCE = 0.05, 1.0
"""Of the discriminant's offset. Left and right lie on either side of the mean, and other classes need not. Tuned."""
CLASS_PSEUDO_TRIALS = 3
"""Added to each class's count before trials are weighted to balance the classes. Tuned."""
FIRMING_TRIALS, MOST_FIRMING_TRIALS = 100, 300
"""A model that knows the first so many trials moves half as readily. Past the second it gets no firmer. Tuned."""

# The ensemble over phases of the trial

PHASE_EDGES = (0.0, 1.5, 2.75, math.inf)
"""Seconds after the cue. Tuned."""
SHORTEST_PHASE = 0.5
"""In seconds. A trial that ends sooner after a phase's start does not have that phase. Limit."""
WHOLE_TRIAL_SHARE, PHASES_SHARE = 0.3, 1.15
"""The weights of the regression on the whole trial, and of those on its phases together. Tuned."""

# Sizes

MOST_HOPS = 12 * RATE // HOP
"""Weights are fitted for 12 s after the cue, and the last serve from then on. Limit."""
MOST_ONLINE_TRIALS = 120
"""After so many, online learning takes what it has reached as its prior, so that a fit stays quick. Limit."""

# Commands with no cue

GATE_HOPS = 6
"""Commands are held back for 1.5 s after an artefact. Derived: the covariance's window and the filters' ringing."""
MUSCLE_RATIO = 4.0
"""This many times the usual power at 24–30 Hz, over all electrodes, is muscle. Tuned."""
SAME_FAULT_HOPS = 120
"""An electrode that fails again within 30 s is still the same fault, and holds nothing back a second time. Limit."""
MOST_FAILED_SHARE = 1 / 3
"""With more of the electrodes failed, no command is given. Derived: the share at which the reference starts anew."""
USUAL_LEVEL_SECONDS = 20
"""The memory of the level that a discriminant returns to after an artefact. Tuned."""
