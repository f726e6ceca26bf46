"""The fluid limit: the differential equation that the densities follow as n grows.

    dx/dt = Q^T x + Lambda x - kappa x y,    Lambda = kappa (x . y),    and likewise for y.

It is solved for s = x + y and z = x - y. That keeps x = y exact and a tiny z accurate.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, sparse
from scipy.sparse.linalg import splu

from fiedler_abm import checks
from fiedler_abm.errors import InputError
from fiedler_abm.graphs.chain import Chain

RELATIVE_ERROR = 1e-6  # in each step
SMALL = 1e-3  # an entry below this share of a typical one needs no relative accuracy
MOST_EXPLICIT = 1500  # fastest rate times duration; beyond it an implicit method is quicker


@dataclass(frozen=True, eq=False)
class FluidPath:
    """A solution of the fluid limit. Each array has one row for each of `times`.

    Attributes
    ----------
    x, y
        The densities of the two types, shape (len(times), N); `z` is their difference.
    death_rate
        Lambda = kappa * (x . y).
    lyapunov
        V, half the Rayleigh quotient of z. NaN where z is too near zero to have a direction.
    """

    times: np.ndarray
    x: np.ndarray
    y: np.ndarray
    death_rate: np.ndarray
    lyapunov: np.ndarray

    @property
    def z(self) -> np.ndarray:
        return self.x - self.y


def fluid_limit(
    chain: Chain, kappa: float, x0: ArrayLike, y0: ArrayLike, times: ArrayLike
) -> FluidPath:
    """Solve from `x0` and `y0`, densities or counts, which hold at the first of `times`."""
    kappa, times = checks.number("kappa", kappa, zero=True), checked_times(times)
    x, y = density("x", x0, len(chain)), density("y", y0, len(chain))
    start = np.concatenate([x + y, x - y])
    floor = RELATIVE_ERROR * SMALL * np.outer([2, abs(x - y).sum() or 1], np.ones(len(x))) / len(x)
    states = _solve(_Field(chain, kappa), start, times - times[0], floor.ravel())
    s, z = np.hsplit(states, 2)
    x, y = np.maximum(s + z, 0), np.maximum(s - z, 0)
    x, y = x / x.sum(axis=1, keepdims=True), y / y.sum(axis=1, keepdims=True)
    resolved = abs(z).max(axis=1) > 1e3 * floor[1, 0]
    lyapunov = np.where(resolved, [chain.rayleigh(row) / 2 for row in z], np.nan)
    return FluidPath(times, x, y, kappa * (x * y).sum(axis=1), lyapunov)


def density(name: str, given: ArrayLike, nodes: int) -> np.ndarray:
    """Return counts or densities scaled to a mass of 1."""
    values = _numbers(given)
    if values.shape != (nodes,) or not (values.min() >= 0 and 0 < values.sum() < np.inf):
        raise InputError(
            f"{name} must give each of the {nodes:,} nodes a count or a density: "
            "finite, none negative, and not all 0."
        )
    return values / values.sum()


def checked_times(given: ArrayLike) -> np.ndarray:
    times = _numbers(given)
    if times.ndim != 1 or not (times.size and np.isfinite(times).all()):
        raise InputError("times must be a list of finite numbers, such as [0, 1, 10].")
    if (np.diff(times) < 0).any():
        raise InputError("times must not decrease. Sort them.")
    return times


def _numbers(given: ArrayLike) -> np.ndarray:
    try:
        return np.array(given, float)
    except (TypeError, ValueError):
        return np.empty(0)


class _Field:
    """The right-hand side, and its Jacobian, at the state (s, z)."""

    def __init__(self, chain: Chain, kappa: float) -> None:
        self.walk, self.kappa = sparse.csr_array(chain.generator.T), kappa
        self.fastest_hop = chain.exit_rates.max()

    def __call__(self, time: float, state: np.ndarray) -> np.ndarray:
        s, z = state.reshape(2, -1)
        deaths = self.kappa / 4 * (s + z) * (s - z)
        # Births go by shares of the present mass. As printed in the paper, they let an error
        # in the mass grow like exp(Lambda t).
        death_rate, shares = deaths.sum(), s / s.sum()
        ds = self.walk @ s + 2 * (death_rate * shares - deaths)
        dz = self.walk @ z + death_rate * (z - z.sum() * shares)
        return np.concatenate([ds, dz])

    def sparse_jacobian(self, time: float, state: np.ndarray) -> sparse.csc_array:
        """The stiff part. The rest is dense and of the size of Lambda, and Newton does without."""
        s, z = self.kappa * state.reshape(2, -1)
        blocks = [[self.walk - sparse.diags_array(s), sparse.diags_array(z)], [None, self.walk]]
        return sparse.block_array(blocks, format="csc")


def _solve(field: _Field, start: np.ndarray, times: np.ndarray, floor: np.ndarray) -> np.ndarray:
    states = np.tile(start, (len(times), 1))
    if not times[-1]:
        return states
    solver: integrate.OdeSolver
    options = {"rtol": RELATIVE_ERROR, "atol": floor}
    if (2 * field.fastest_hop + field.kappa * start.max()) * times[-1] <= MOST_EXPLICIT:
        solver = integrate.RK45(field, 0, start, times[-1], **options)
    else:
        solver = integrate.BDF(field, 0, start, times[-1], jac=field.sparse_jacobian, **options)
        # A graph's pattern is symmetric, and this ordering fills in far less than SciPy's own.
        solver.lu = partial(
            splu, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    done = np.searchsorted(times, 0, "right")
    while done < len(times):
        if solver.step():
            raise InputError(
                f"The fluid limit cannot be solved with kappa = {field.kappa:g}. Use a smaller one."
            )
        if (reached := np.searchsorted(times, solver.t, "right")) > done:
            states[done:reached] = solver.dense_output()(times[done:reached]).T
            done = reached
    return states
