"""What the engines are measured against."""

import math

import mesa
import numba
import numpy as np
from mesa.experimental.devs import DEVSimulator
from mesa.space import NetworkGrid

from fiedler_abm.graphs.chain import Chain
from fiedler_abm.graphs.convert import to_networkx
from fiedler_abm.simulation.compiled.draws import bits, exponential, fraction


def free_walkers(chain: Chain, walkers: int, until: float) -> int:
    """Walk 2n walkers that never meet, with the same time integrals. Return the events."""
    starts, targets = chain.rates.indptr.astype(np.uint32), chain.rates.indices.astype(np.uint32)
    return _free(starts, targets, 1 / chain.exit_rates, np.zeros((2, len(chain))), walkers, until)


@numba.njit(error_model="numpy")
def _free(
    starts: np.ndarray,
    targets: np.ndarray,
    mean_stay: np.ndarray,
    areas: np.ndarray,
    walkers: int,
    until: float,
) -> int:
    """Without interaction no order of events is needed: each walker runs to the end in turn."""
    seed, events = np.uint64(1), 0
    for walker in range(2 * walkers):
        node, now, area = np.uint32(walker % len(mean_stay)), 0.0, areas[walker % 2]
        while now < until:
            seed, stay = exponential(seed)
            stay *= mean_stay[node]
            area[node] += min(stay, until - now)
            now += stay
            seed, word = bits(seed)
            first = starts[node]
            degree = np.int64(starts[node + np.uint32(1)] - first)
            node = targets[first + np.uint64(np.int64(fraction(word) * degree))]
            events += 1
    return events


class EventListModel(mesa.Model):
    """The same process on an unweighted graph, with its clocks on Mesa's own event list."""

    def __init__(self, chain: Chain, walkers: int, kappa: float) -> None:
        super().__init__(rng=1)
        self.simulator = DEVSimulator()
        self.simulator.setup(self)
        self.grid = NetworkGrid(to_networkx(chain.network))
        self.neighbors = {node: list(self.grid.G[node]) for node in self.grid.G}
        self.counts = {kind: dict.fromkeys(self.grid.G, 0) for kind in "xy"}
        self.areas = {kind: dict.fromkeys(self.grid.G, 0.0) for kind in "xy"}
        self.pair_rate, self.events = kappa / walkers, 0
        self.team = {kind: [_Walker(self, kind) for _ in range(walkers)] for kind in "xy"}
        for walker in self.agents:
            walker.go(self.random.choice(chain.network.nodes))

    def run(self, duration: float) -> int:
        before = self.events
        self.simulator.run_for(duration)
        return self.events - before

    @property
    def now(self) -> float:
        return self.time if hasattr(self, "time") else self.simulator.time


class _Walker(mesa.Agent):
    def __init__(self, model: EventListModel, kind: str) -> None:
        super().__init__(model)
        self.kind, self.rival, self.clocks = kind, "y" if kind == "x" else "x", {}

    def move(self) -> None:
        self.go(self.random.choice(self.model.neighbors[self.pos]))

    def die(self) -> None:
        self.go(self.random.choice(self.model.team[self.kind]).pos)

    def go(self, node: object) -> None:
        model, source, now = self.model, self.pos, self.model.now
        if source is not None:
            model.grid.remove_agent(self)
            model.counts[self.kind][source] -= 1
            model.areas[self.kind][source] += now
        model.grid.place_agent(self, node)
        model.counts[self.kind][node] += 1
        model.areas[self.kind][node] -= now
        model.events += 1
        self.wind("move", len(model.neighbors[node]))
        self.wind("die", model.pair_rate * model.counts[self.rival][node])
        for place in (source, node):
            if place is not None and model.counts[self.rival][place]:
                for other in model.grid.get_cell_list_contents([place]):
                    if other.kind == self.rival:
                        other.wind("die", model.pair_rate * model.counts[self.kind][place])

    def wind(self, action: str, rate: float) -> None:
        simulator = self.model.simulator
        if event := self.clocks.pop(action, None):
            simulator.cancel_event(event)
        if rate:
            wait = -math.log(1 - self.random.random()) / rate
            self.clocks[action] = simulator.schedule_event_relative(getattr(self, action), wait)
