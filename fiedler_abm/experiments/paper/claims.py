"""A claim is a range for a mean over runs. Its confidence interval gives the verdict."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

HELD, FAILED, UNDECIDED = "held", "did not hold", "undecided"
ERROR_RATE = 0.01  # of each interval
FEWEST_RUNS = 5  # fewer say too little about their own scatter
ROUNDING = 1e-12  # widens each interval, so that rounding error alone decides nothing
CLOSE = 0.9  # the cosine from which an estimate counts as converged


class Mean(NamedTuple):
    value: float
    error: float  # the standard error
    runs: int

    @classmethod
    def of(cls, sample: ArrayLike) -> "Mean":
        """Average the runs that have a value."""
        values = np.asarray(sample, float)
        values = values[np.isfinite(values)]
        count = len(values)
        error = values.std(ddof=1) / math.sqrt(count) if count > 1 else math.inf
        return cls(float(values.mean()) if count else math.nan, float(error), count)

    def minus(self, other: "Mean") -> "Mean":
        """Subtract the mean of other, independent runs."""
        error = math.hypot(self.error, other.error)
        return Mean(self.value - other.value, error, min(self.runs, other.runs))

    def over(self, divisor: float) -> "Mean":
        return Mean(self.value / divisor, self.error / abs(divisor), self.runs)

    def margin(self, error_rate: float = ERROR_RATE) -> float:
        """Half the width of Student's confidence interval."""
        if self.runs < FEWEST_RUNS:
            return math.inf
        return float(special.stdtrit(self.runs - 1, 1 - error_rate / 2)) * self.error + ROUNDING

    def verdict(self, low: float, high: float) -> str:
        least, most = self.value - self.margin(), self.value + self.margin()
        if self.runs < FEWEST_RUNS:
            return UNDECIDED
        if low < least and most < high:
            return HELD
        return FAILED if most <= low or high <= least else UNDECIDED

    def __str__(self) -> str:
        if not self.runs:
            return "no value"
        margin = self.margin()
        if not math.isfinite(margin):
            return f"{self.value:.3g}"
        places = min(max(1 - math.floor(math.log10(margin)), 1), 4)
        return f"{self.value:.{places}f} \N{PLUS-MINUS SIGN} {margin:.{places}f}"


class Claim(NamedTuple):
    text: str
    source: str  # "paper" or "ours"
    rule: str
    measured: list[str]
    verdict: str


def claim(
    text: str,
    quantity: str,
    means: Mapping[str, Mean],
    *,
    above: float = -math.inf,
    below: float = math.inf,
    source: str = "paper",
) -> Claim:
    """Judge the claim that each of the `means` of a `quantity` lies in a range."""
    verdicts = {label: mean.verdict(above, below) for label, mean in means.items()}
    worst = next((v for v in (FAILED, UNDECIDED, HELD) if v in verdicts.values()), UNDECIDED)
    limits = {"above": above, "below": below}
    wanted = " and ".join(f"{word} {v:g}" for word, v in limits.items() if math.isfinite(v))
    measured = []
    for label, mean in means.items():
        odd = len(set(verdicts.values())) > 1 and verdicts[label] != HELD
        measured.append(f"{label}: " * bool(label) + str(mean) + f" ({verdicts[label]})" * odd)
    return Claim(text, source, f"{quantity} is {wanted}.", measured, worst)
