"""A periodic schedule of whole slots, built from the weights of the rounds."""

import math
from fractions import Fraction

import numpy as np

from tapmesh.solvers.air.conflicts import spread_out
from tapmesh.solvers.program import Floats
from tapmesh.solvers.rounds.interference import Interference
from tapmesh.solvers.rounds.masters import Weights

Frame = list[list[int]]

_HAIR = 1e-6
_ATTEMPTS = 6


def build_frame(interference: Interference, weights: Weights, load: Floats, most: int) -> Frame:
    """Exact if the weights have a common measure within `most` slots, and rounded if not."""
    period = sum(weights.values())
    shares = [Fraction(weight / period).limit_denominator(most) for weight in weights.values()]
    exact = math.lcm(*(share.denominator for share in shares))
    aim = float(exact if exact <= most and sum(shares) == 1 else most)
    for attempt in range(_ATTEMPTS):
        frame = _rounded(interference, weights, load, aim / period)
        if len(frame) <= most:
            break
        aim *= (most / len(frame)) ** (1.5 * 2**attempt)
    return frame


def _rounded(interference: Interference, weights: Weights, load: Floats, pace: float) -> Frame:
    """Each round in its whole number of slots, then first fit for what the links still need."""
    need = np.maximum(1, np.ceil(load * pace - _HAIR)).astype(int).tolist()
    frame: Frame = []
    for each in spread_out({each: int(weight * pace + _HAIR) for each, weight in weights.items()}):
        if slot := [link for link in each if need[link]]:
            frame.append(slot)
        for link in slot:
            need[link] -= 1
    blocked = [interference.blocked(slot) for slot in frame]
    for link in np.argsort(-load, kind="stable").tolist():
        bit, at = 1 << link, 0
        while need[link]:
            if at == len(frame):
                frame.append([])
                blocked.append(0)
            if not blocked[at] & bit:
                frame[at].append(link)
                blocked[at] = interference.blocked(frame[at], blocked[at])
                need[link] -= 1
            at += 1
    return [sorted(slot) for slot in frame]
