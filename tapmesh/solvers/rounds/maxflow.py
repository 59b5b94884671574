"""Maximum flow from the routers to the gateways in the paper's associated graph (Definition 1)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.program import Floats
from tapmesh.solvers.rounds.network import Network

_GRAINS = 2**29
"""SciPy's flows are 32-bit integers, so the demand is counted in this many grains."""


@dataclass(frozen=True)
class Flow:
    carried: Floats
    """On each arc."""
    stranded: list[Flags]
    """The connected pieces of a minimum cut: routers whose traffic cannot all get out."""


def max_flow(network: Network, capacity: Floats, passes: int = 1) -> Flow:
    """With this capacity on each arc. A further pass routes what rounding left, in finer grains."""
    tails, heads, _ = network.arcs
    count, total = len(network.demand), network.demand.sum()
    source, sink, gateways = count, count + 1, np.flatnonzero(network.gateway)
    rows = np.r_[tails, np.full(count, source), gateways]
    columns = np.r_[heads, np.arange(count), np.full(len(gateways), sink)]
    amounts = np.r_[capacity, network.demand, np.full(len(gateways), 2 * total)]
    graph = sparse.csr_array((amounts, (rows, columns)), shape=(count + 2, count + 2))
    flow, left = sparse.csr_array(graph.shape), total
    for _ in range(passes):
        grain = max(left, total * 1e-9) / _GRAINS
        room = (graph - flow) / grain
        room.data = room.data.clip(0, _GRAINS + 1).astype(np.int32)
        found = maximum_flow(room, source, sink)
        flow, left = flow + found.flow * grain, left - found.flow_value * grain

    reached = np.zeros(count + 2, bool)
    reached[breadth_first_order((room - found.flow) > 0, source, return_predecessors=False)] = True
    inner = reached[tails] & reached[heads]
    joined = sparse.csr_array(
        (np.ones(inner.sum()), (tails[inner], heads[inner])), shape=(count, count)
    )
    piece = connected_components(joined, directed=False)[1]
    stranded = [piece == each for each in np.unique(piece[reached[:count]])]
    return Flow(np.maximum(flow[tails, heads], 0), stranded)
