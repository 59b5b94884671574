"""The paper's two bounds on the service level."""

import math

import numpy as np

from tapmesh.settings.goal import fits
from tapmesh.solvers.program import Floats
from tapmesh.solvers.sinr.instance import Instance


def uplink_bound(instance: Instance) -> float:
    """(21): the wires carry all demand, and each router's own leaves by a wire or by one link."""
    wires = _best_gateways(instance, instance.uplink).sum()
    wired = np.where(instance.built | instance.open_sites, instance.uplink, 0)
    way_out = np.maximum(wired, instance.slots * ~instance.built)
    sends = instance.demand > 0
    return float(min(wires / instance.demand.sum(), *(way_out[sends] / instance.demand[sends])))


def airtime_bound(instance: Instance) -> float:
    """(27): a gateway hears one link at a time. Infinite if no demand need cross the air."""
    spared = _best_gateways(instance, instance.demand)
    rest = instance.demand.sum() - spared.sum()
    return len(spared) * instance.slots / rest if rest > 1e-12 * spared.sum() else math.inf


def paper_bound(instance: Instance) -> float:
    return min(uplink_bound(instance), airtime_bound(instance))


def _best_gateways(instance: Instance, worth: Floats) -> Floats:
    """The worth of the built gateways, and of the best sites, as many as the budget could buy."""
    totals = np.sort(instance.cost[instance.open_sites]).cumsum()
    affordable = sum(fits(total, instance.budget) for total in totals)
    best = np.sort(worth[instance.open_sites])[::-1][:affordable]
    return np.concatenate([worth[instance.built], best])
