"""A periodic schedule of whole slots, built from the weights of the rounds."""

import math
from fractions import Fraction

import numpy as np

from tapmesh.solvers.air.conflicts import spread_out
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats
from tapmesh.solvers.rounds.interference import Interference
from tapmesh.solvers.rounds.masters import Weights

Frame = list[list[int]]

_HAIR = 1e-6
_ATTEMPTS = 8


def build_frame(
    interference: Interference, weights: Weights, load: Floats, most: int, effort: Effort
) -> Frame:
    """Exact if the weights have a common measure within `most` slots, and rounded if not."""
    period = sum(weights.values())
    shares = [Fraction(weight / period).limit_denominator(most) for weight in weights.values()]
    exact = math.lcm(*(share.denominator for share in shares))
    aim = float(exact if exact <= most and sum(shares) == 1 else most)
    for _ in range(_ATTEMPTS):
        frame = _rounded(interference, weights, load, aim / period)
        if len(frame) <= most:
            break
        aim *= (most / len(frame)) ** (4 if effort.spent else 1.5)
    return frame


def _rounded(interference: Interference, weights: Weights, load: Floats, pace: float) -> Frame:
    """Each round in its whole number of slots, then first fit for what the links still need."""
    need = np.maximum(1, np.ceil(load * pace - _HAIR)).astype(int).tolist()
    frame: Frame = []
    for each in spread_out({each: int(weight * pace + _HAIR) for each, weight in weights.items()}):
        frame.append([link for link in each if need[link]])
        for link in frame[-1]:
            need[link] -= 1
    for link in np.argsort(-load, kind="stable").tolist():
        for slot in frame:
            if not need[link]:
                break
            if interference.admits(slot, link):
                slot.append(link)
                need[link] -= 1
        frame += [[link] for _ in range(need[link])]
    return [sorted(slot) for slot in frame if slot]
