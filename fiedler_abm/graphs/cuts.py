"""How good a split of the nodes into two sides is."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fiedler_abm.graphs.chain import Chain


class Cut(NamedTuple):
    """The weight between two sides, and that weight against their sizes and their volumes."""

    weight: float
    ratio_cut: float
    ncut: float


def weights(chain: Chain) -> sparse.csr_array:
    """Return the graph's weights or, for a given matrix, the stationary flows pi[i] * Q[i, j]."""
    if not chain.network.is_chain:
        return chain.network.matrix
    flows = sparse.diags_array(chain.pi) @ chain.rates
    return sparse.csr_array((flows + flows.T) / 2)


def measure_cut(chain: Chain, side: np.ndarray) -> Cut | None:
    """Measure the cut between `side` and the rest; None if either has no volume."""
    matrix = weights(chain)
    volumes = chain.pi if chain.kernel == "transitions" else matrix.sum(axis=1)
    inside, outside = volumes[side].sum(), volumes[~side].sum()
    if not inside or not outside:
        return None
    weight = float((matrix @ (~side).astype(float))[side].sum())
    ratio_cut = weight / side.sum() + weight / (~side).sum()
    return Cut(weight, float(ratio_cut), float(weight / inside + weight / outside))
