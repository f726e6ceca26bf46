"""The fluid limit beside a run. It is solved on another thread, so no frame waits for it."""

import math
import threading

import numpy as np

from fiedler_abm.dashboard.record import Stage
from fiedler_abm.errors import InputError
from fiedler_abm.simulation.core import Simulation
from fiedler_abm.theory.fluid import fluid_limit

MOST_NODES = 1_000  # the equations are stiff, and take minutes on larger graphs
SAMPLES = 200
_ONE_AT_A_TIME = threading.Lock()


class Fluid:
    """The limit from where the walkers stand now, until the graph or kappa next changes."""

    def __init__(self, simulation: Simulation, stage: Stage) -> None:
        self.since, self.changes = simulation.now, len(simulation.applied)
        self.wanted = True  # until a change or a restart replaces it
        self._stage = stage
        self._problem = simulation.chain, simulation.kappa, *simulation.counts()
        self._thread = threading.Thread(target=self._solve, daemon=True)
        self._outcome: tuple[np.ndarray, np.ndarray] | str | None = None
        if len(stage.names) > MOST_NODES:
            self._outcome = f"Solved only for graphs of up to {MOST_NODES:,} nodes."

    def at(self, time: float, stage: int) -> dict[str, object]:
        """Return `z` at a time, or `why` there is none. The first call starts the solver."""
        if time < self.since or stage != self._stage.number:
            return {"why": "Shown only from the latest change on."}
        outcome = self._outcome
        if outcome is None:
            if self._thread.ident is None:
                self._thread.start()
            return {"why": "Solving the equations…", "solving": True}
        if isinstance(outcome, str):
            return {"why": outcome}
        times, z = outcome
        share, k = math.modf(np.interp(time - self.since, times, np.arange(SAMPLES)))
        return {"z": (1 - share) * z[int(k)] + share * z[min(int(k) + 1, SAMPLES - 1)]}

    def _solve(self) -> None:
        hop, gap = 1 / self._stage.mean_rate, self._stage.lambda3 - self._stage.lambda2
        slowest = min(self._stage.lambda2, max(gap, self._stage.lambda2 / 20))
        settled = min(30 / slowest, 1e9 * hop) if slowest > 0 else 1e4 * hop
        times = np.append(0, np.geomspace(min(hop / 50, settled / 1000), settled, SAMPLES - 1))
        with _ONE_AT_A_TIME:
            try:
                if self.wanted:
                    self._outcome = times, fluid_limit(*self._problem, times).z.astype(np.float32)
            except InputError as error:
                self._outcome = str(error)
