"""One power for each sender that holds in all of its slots."""

from collections.abc import Collection

import numpy as np

from tapmesh.solvers.air.conflicts import LinkSet, incidence
from tapmesh.solvers.program import Floats
from tapmesh.solvers.sinr.instance import Instance


def least_powers(instance: Instance, sets: Collection[LinkSet]) -> Floats | None:
    """Each router's least share of full power that satisfies (1) in all sets, if there is one.

    No router may send on two different links. Each link is held to its noisiest set, the linear
    system is solved, and so on until no link has a noisier set: the powers only ever rise.
    """
    powers = np.zeros(len(instance.ids))
    links = np.unique([link for each in sets for link in each]).astype(int)
    if not links.size:
        return powers
    alone, coupling = requirements(instance, links.tolist())
    member = incidence(list(sets), len(instance.tails))[:, links].toarray()
    power = alone
    while True:
        needed = np.where(member, alone + (member * power) @ coupling.T, 0)
        if (needed.max(axis=0) <= power * (1 + 1e-10)).all():
            powers[instance.tails[links]] = power
            return powers
        solved = balanced(alone, coupling * member[needed.argmax(axis=0)])
        if solved is None:
            return None
        power = np.maximum(solved, needed.max(axis=0))


def requirements(instance: Instance, links: list[int]) -> tuple[Floats, Floats]:
    """The power that each link needs alone, and how much more for each unit of another's."""
    tails, heads, radio = instance.tails[links], instance.heads[links], instance.radio
    alone = radio.threshold / radio.gain[tails, heads]
    coupling = alone[:, None] * radio.gain[tails][:, heads].T
    np.fill_diagonal(coupling, 0)
    return alone, coupling


def balanced(alone: Floats, coupling: Floats) -> Floats | None:
    """The powers that put every link exactly on the threshold, if they are within reach."""
    try:
        power = np.linalg.solve(np.eye(len(alone)) - coupling, alone).astype(float)
    except np.linalg.LinAlgError:
        return None
    return power if power.min() > 0 and power.max() <= 1 + 1e-12 else None
