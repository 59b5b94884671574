"""Which colour each gateway gets. The colours themselves are in styles/theme.css."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from tapmesh.mesh.model import Mesh

COLOURS = 10


def colours(mesh: Mesh, groups: Iterable[str], homes: Mapping[str, str]) -> dict[str, int]:
    """All differ while colours last. After that, those whose routers touch differ if they can."""
    touching: dict[str | None, set[str | None]] = defaultdict(set)
    for link in mesh.links:
        one, other = homes.get(link.source), homes.get(link.target)
        touching[one].add(other)
        touching[other].add(one)
    chosen: dict[str, int] = {}
    uses: Counter[int] = Counter()
    for group in dict.fromkeys(groups):
        near = Counter(chosen[other] for other in touching[group] if other in chosen)
        chosen[group] = colour = min((near[each], uses[each], each) for each in range(COLOURS))[2]
        uses[colour] += 1
    return chosen
