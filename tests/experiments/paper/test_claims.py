import math

import numpy as np
import pytest
from scipy import stats

from fiedler_abm.experiments.paper.claims import FAILED, HELD, UNDECIDED, Mean, claim


def test_the_interval_is_students_and_skips_runs_with_no_value():
    sample = [1, 2, 4, 4, 7, 9]
    interval = stats.ttest_1samp(sample, 0).confidence_interval(0.99)
    mean = Mean.of([*sample, math.nan])
    assert (mean.value - mean.margin(), mean.value + mean.margin()) == pytest.approx(interval)


@pytest.mark.parametrize(
    ("sample", "verdict"),
    [
        (np.linspace(0.94, 0.96, 10), HELD),
        (np.linspace(0.84, 0.86, 10), FAILED),
        (np.linspace(1.14, 1.16, 10), FAILED),
        (np.linspace(0.82, 1, 10), UNDECIDED),  # the mean is in range, but the interval is not
        ([0.9 + 1e-15] * 10, UNDECIDED),
        ([0.95] * 4, UNDECIDED),
        ([0.1], UNDECIDED),
        ([math.nan] * 10, UNDECIDED),
    ],
)
def test_a_verdict_needs_the_whole_interval(sample, verdict):
    assert claim("", "", {"": Mean.of(sample)}, above=0.9, below=1.1).verdict == verdict


def test_one_failing_setting_fails_the_claim_and_is_named():
    means = {"a": Mean(1, 0.01, 50), "b": Mean(-1, 0.01, 50), "c": Mean(0, 1, 50)}
    judged = claim("Text.", "It", means, above=0)
    assert (judged.verdict, judged.rule) == (FAILED, "It is above 0.")
    assert judged.measured[:2] == ["a: 1.000 ± 0.027", "b: -1.000 ± 0.027 (did not hold)"]
