"""The six subproblems in the appendix of Lin and Wen, each solved exactly for one router.

Each returns its choice and the value of that choice. An inexact one would void the bound.
"""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def choose_gateway(build_prices: Vector, path_prices: Vector) -> tuple[int, float]:
    """SUB1: the gateway or site that a source claims to use."""
    prices = build_prices + path_prices
    choice = int(prices.argmin())
    return choice, float(prices[choice])


def choose_parent(tree_prices: Vector) -> tuple[int, float]:
    """SUB2: a router's one outgoing link, given a row of prices by source for each link."""
    earnings = tree_prices.sum(axis=1)
    choice = int(earnings.argmax())
    return choice, -float(earnings[choice])


def extend_paths(labels: Vector, offers: Vector) -> tuple[Vector, NDArray[np.intp]]:
    """SUB3: one round of Bellman–Ford for all sources, given a row of offers for each link.

    Returns the labels for one more hop, and the link that lowered each, or -1.
    """
    least = offers.min(axis=0)
    return np.minimum(labels, least), np.where(least < labels, offers.argmin(axis=0), -1)


def choose_flow(net_cost: float, curvature: float, most: float) -> tuple[float, float]:
    """SUB4: a link's flow. Only a branch has curvature, and only while its fairness has a price."""
    return _least_on_interval(curvature, net_cost, most)


def choose_intake(
    price: float, branch_price: float, share_price: float, own_demand: float, most: float
) -> tuple[float, float]:
    """SUB5: what a gateway takes in, at price·β − branch_price·β² + share_price·(own + β)²."""
    slope = price + 2 * share_price * own_demand
    intake, value = _least_on_interval(share_price - branch_price, slope, most)
    return intake, value + share_price * own_demand * own_demand


def choose_to_build(cost: float, build_prices: Vector, built: bool) -> tuple[bool, float]:
    """SUB6: whether a site is a gateway, given its priced cost and what each source would pay."""
    value = cost - float(build_prices.sum())
    return (True, value) if built or value < 0 else (False, 0.0)


def _least_on_interval(curvature: float, slope: float, most: float) -> tuple[float, float]:
    """Where curvature·x² + slope·x is least on [0, most], and its value there."""
    if curvature > 0:
        x = min(max(-slope / (2 * curvature), 0.0), most)
    else:
        x = most if curvature * most + slope < 0 else 0.0
    return x, (curvature * x + slope) * x
