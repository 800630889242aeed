"""What `bci check` finds in real recordings, and how well it predicts. Usage: python benchmarks/checks.py"""

import numpy as np
from common import physionet, priors_without_each, show
from scipy import stats

from bci_app.decoders.cap.population import starting_from
from bci_app.decoders.learning import UNTRAINED
from bci_app.reports.checks import Survey, findings_in
from bci_app.reports.checks.rhythms import rhythm_heights
from bci_app.training.evaluation import evaluate
from bci_app.training.physionet import PRIOR_PEOPLE

if __name__ == "__main__":
    priors, rows, pairs = priors_without_each(), [("", "rhythm (dB)", "coadaptive (%)", "findings")], []
    for person in PRIOR_PEOPLE:
        inputs = physionet(person)
        survey = Survey(inputs)
        with starting_from(priors[person]):
            pairs.append(
                (np.mean(rhythm_heights(survey)), 100 * evaluate(UNTRAINED, inputs).traces.score()["accuracy"])
            )
        found = (f"{finding.code} ({', '.join(finding.electrodes[:4])})" for finding in findings_in(survey))
        rows.append((person, f"{pairs[-1][0]:.1f}", f"{pairs[-1][1]:.0f}", "; ".join(found)))
    show("eegmmidb, imagined runs", rows)
    fit = stats.pearsonr(*np.transpose(pairs))
    print("r = {:.2f}, 95 % interval {:.2f} to {:.2f}".format(fit.statistic, *fit.confidence_interval()))
