from typing import NamedTuple

import numpy as np
import pytest
from scipy import linalg


class Case(NamedTuple):
    """A small chain, worked out densely and with none of the package's code."""

    graph: np.ndarray
    kernel: str
    Q: np.ndarray

    @property
    def pi(self):
        null = linalg.null_space(self.Q.T)[:, 0]
        return null / null.sum()

    def eigenpair(self, k):
        values, vectors = linalg.eig(-self.Q.T)
        chosen = values.real.argsort()[k - 1]
        return values[chosen].real, vectors[:, chosen].real

    def inner(self, u, w):
        return (u * w / self.pi).sum(axis=-1)

    def cosine(self, u, w):
        return abs(self.inner(u, w)) / np.sqrt(self.inner(u, u) * self.inner(w, w))

    def drift(self, state, kappa):
        """The equation as the paper prints it."""
        x, y = np.split(state, 2)
        return np.concatenate([self.Q.T @ u + kappa * (x @ y * u - x * y) for u in (x, y)])


@pytest.fixture(params=["symmetric", "not symmetric"])
def case(request):
    weights = np.diag([2, 1, 0.5, 1.5], 1)
    weights[0, 2] = 0.3
    weights += weights.T
    if request.param == "symmetric":
        return Case(weights, "combinatorial", weights - np.diag(weights.sum(axis=1)))
    rates = weights / np.array([[0.5], [2], [1], [0.4], [1.5]])
    Q = rates - np.diag(rates.sum(axis=1))
    return Case(Q, "rates", Q)
