"""Fit the links of one forest into few slots, greedily and a set at a time."""

import numpy as np

from tapmesh.solvers.air.conflicts import LinkSet, masks
from tapmesh.solvers.program import Floats, Indices
from tapmesh.solvers.sinr.instance import Instance


def pack(instance: Instance, links: Indices, need: Indices, powers: Floats) -> dict[LinkSet, int]:
    """Sets, with counts, that give each link the slots that it needs at these powers.

    The most crowded link that is still short opens a set, which others join in the same order.
    """
    disturbance = instance.radio.disturbance(instance.tails[links], instance.heads[links], powers)
    drowned = disturbance > 1
    conflicts = instance.conflicts[links][:, links] | drowned | drowned.T
    order = np.argsort(conflicts @ need.astype(float), kind="stable")
    partners = masks(~conflicts[order][:, order])
    heard: list[list[float]] = disturbance[order][:, order].tolist()
    names, left = links[order].tolist(), need[order].tolist()

    frame, pending = {}, (1 << len(links)) - 1
    while pending:
        first = pending.bit_length() - 1
        borne, open_ = {first: 0.0}, pending & partners[first]
        while open_:
            link = open_.bit_length() - 1
            open_ ^= 1 << link
            suffered, row = 0.0, heard[link]
            for other, so_far in borne.items():
                suffered += row[other]
                if suffered > 1 or so_far + heard[other][link] > 1:
                    break
            else:
                for other in borne:
                    borne[other] += heard[other][link]
                borne[link] = suffered
                open_ &= partners[link]
        count = min([left[link] for link in borne])
        frame[tuple([names[link] for link in borne])] = count
        for link in borne:
            left[link] -= count
            if not left[link]:
                pending ^= 1 << link
    return frame
