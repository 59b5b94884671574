"""Links for a list of sites, between those within range of each other."""

import math
from collections.abc import Mapping

from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.values import Unfit
from tapmesh.mesh.positions import EARTH_RADIUS, in_space

MOST_LINKS = 5_000_000


def link_within(reach: float, draft: Draft) -> None:
    """Distance is along the globe, in metres, where more sites have `lat` and `lon` than `x`."""
    from scipy.spatial import KDTree

    if draft.has_links:
        raise Unfit("the file has links of its own, so --range has no effect; leave it out")
    sites = draft.routers.items()
    plane = {site: (keys["x"], keys["y"]) for site, keys in sites if "x" in keys}
    globe = {site: in_space(keys["lat"], keys["lon"]) for site, keys in sites if "lat" in keys}
    points: Mapping[str, tuple[float, ...]] = globe if len(globe) > len(plane) else plane
    if not points:
        raise Unfit("--range needs positions; give the sites lat and lon, or x and y")
    chord = 2 * EARTH_RADIUS * math.sin(min(reach / EARTH_RADIUS, math.pi) / 2)
    radius = (chord if points is globe else reach) * (1 + 1e-9)  # exactly in range is in range
    tree = KDTree(list(points.values()))
    if (int(tree.count_neighbors(tree, radius)) - len(points)) // 2 > MOST_LINKS:
        raise Unfit(f"--range {reach:g} makes more than {MOST_LINKS:,} links; choose a shorter one")
    names = list(points)
    for first, second in sorted(tree.query_pairs(radius)):
        draft.add_link({"source": names[first], "target": names[second]})
    draft.note(f"Linked the sites within {reach:g}{' m' if points is globe else ''} of each other")
    for site in draft.routers:
        if site not in points:
            draft.note("Left {n} site{s} with no position unlinked", site)
