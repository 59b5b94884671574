"""A mesh as its routers know it."""

from collections.abc import Collection

from tapmesh.mesh.model import Mesh
from tapmesh.relaxation.census import Arc, Island, Member, Role
from tapmesh.relaxation.tally import Tally
from tapmesh.settings.goal import Goal


def members_of(mesh: Mesh, sites: Collection[str] = ()) -> list[Member]:
    roles = dict.fromkeys(mesh.routers, Role.ROUTER)
    roles |= {site: Role.SITE for site in sites if site in roles}
    roles |= dict.fromkeys(mesh.gateways, Role.GATEWAY)
    members = []
    for id, router in sorted(mesh.routers.items()):
        arcs = tuple(
            Arc(other, roles[other], link.cost, link.reverse_cost, link.capacity)
            for other, link in sorted(mesh.neighbours(id).items())
        )
        members.append(
            Member(id, roles[id], router.demand, router.uplink, router.gateway_cost, arcs)
        )
    return members


def island_of(
    members: Collection[Member], goal: Goal, budget: float = 0.0, spendable: float = 0.0
) -> Island:
    census = Tally()
    for member in members:
        member.enrol(census, by_name=True)
    return Island(census, goal, budget, spendable)
