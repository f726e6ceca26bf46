"""The exact law of the process on a few nodes, written from the paper's rates alone."""

from itertools import product

import numpy as np
from scipy.linalg import expm


def solve_master_equation(Q, kappa, X, Y, t):
    """Return the states (X, Y), their chances at time t, and the mean integral of z up to t."""
    n, nodes = sum(X), range(len(X))
    spreads = [c for c in product(range(n + 1), repeat=len(X)) if sum(c) == n]
    states = list(product(spreads, spreads))
    number = {state: k for k, state in enumerate(states)}
    G = np.zeros((len(states), len(states)))
    for state, own, j, i in product(states, (0, 1), nodes, nodes):
        here, rivals = state[own][j], state[1 - own][j]
        if i != j and here:
            after = [list(state[0]), list(state[1])]
            after[own][j] -= 1
            after[own][i] += 1
            rate = Q[j][i] * here + kappa / n * here * rivals * state[own][i] / n
            G[number[state], number[tuple(map(tuple, after))]] += rate
    G -= np.diag(G.sum(axis=1))
    z = np.array([np.subtract(*state) / n for state in states])
    # The top right block of this exponential is the integral of exp(G s) z.
    block = np.block([[G, z], [np.zeros((len(X), len(states) + len(X)))]])
    row = expm(t * block)[number[tuple(X), tuple(Y)]]
    return states, row[: len(states)], row[len(states) :]
