"""Mean cosines of the paper's estimator, from a separately written prototype of the process."""

import math

from fiedler_abm.experiments.paper.claims import ERROR_RATE, FAILED, HELD, UNDECIDED, Claim, Mean
from fiedler_abm.experiments.paper.study import Sweep, label

TIMES = (10, 50, 100, 200)
COSINES = {  # by graph, walkers and kappa; text, since the digits say how each was rounded
    ("dolphins", 15, 1000): ("0.70", "0.958", "0.982", "0.991"),
    ("dolphins", 25, 1000): ("0.77", "0.977", "0.990", "0.996"),
    ("dolphins", 15, 10): ("0.41", "0.59", "0.57", "0.60"),
    ("facebook", 25, 10000): ("0.13", "0.38", "0.55", "0.72"),
    ("facebook", 100, 10000): ("0.30", "0.60", "0.72", "0.84"),
    ("facebook", 400, 10000): ("0.39", "0.68", "0.79", "0.91"),
    ("facebook", 100, 40): ("0.10", "0.24", "0.28", "0.30"),
}
RUNS = {"dolphins": 100, "facebook": 6}  # the prototype made 6 to 12 on Facebook
FEWEST_RUNS = 50  # with fewer, the skew makes false alarms commoner than stated
# Cosines near 1 are skewed: a rare run is far off, and a sample with none understates the scatter.
OUTLIER = 0.5 / 100  # what one such run takes from a mean of 100
HEADER = ("Setting", "t", "Ours", "Reference", "Difference", "Allowed", "Verdict")


def compare(
    by_walkers: Sweep, by_kappa: Sweep, error_rate: float = ERROR_RATE
) -> tuple[Claim, list[list[str]]]:
    """Test each cell of a graph's table, with `error_rate` the chance of any false alarm."""
    graph = by_walkers.scenario.get("graph")
    settings = [(n, kappa) for name, n, kappa in COSINES if name == graph]
    rows = []
    for n, kappa in settings:
        for time, text in zip(TIMES, COSINES[graph, n, kappa], strict=True):
            usual = kappa == by_walkers.scenario.get("kappa")
            runs = by_walkers.at(time, walkers=n) if usual else by_kappa.at(time, kappa=kappa)
            ours = Mean.of(runs["cosine"])
            # If the two agree, their runs scatter alike.
            both = ours._replace(error=ours.error * math.sqrt(1 + ours.runs / RUNS[graph]))
            rounding = 0.5 * 10 ** -len(text.partition(".")[2])
            allowed = both.margin(error_rate / (len(settings) * len(TIMES))) + rounding + OUTLIER
            difference = ours.value - float(text)
            verdict = HELD if abs(difference) <= allowed else FAILED
            verdict = verdict if ours.runs >= FEWEST_RUNS else UNDECIDED
            limit = f"{allowed:.3f}" if math.isfinite(allowed) else "any"
            cells = (f"{ours.value:.3f}", text, f"{difference:+.3f}", limit, verdict)
            rows.append([label(walkers=n, kappa=kappa), str(time), *cells])
    verdicts = [row[-1] for row in rows]
    return Claim(
        "The curves agree with those of a separately written prototype.",
        "ours",
        f"Each mean cosine is within sampling error of the reference ({FEWEST_RUNS} runs or more).",
        [f"{verdicts.count(HELD)} of {len(rows)} agree"],
        next(verdict for verdict in (FAILED, UNDECIDED, HELD) if verdict in verdicts),
    ), rows
