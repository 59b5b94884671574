import numpy as np
import pytest

from tapmesh.coordinator.planning import plan
from tapmesh.settings.channels import ChannelsSettings
from tapmesh.settings.flows import Flow
from tapmesh.solvers.channels.interference import interfering_links
from tapmesh.solvers.channels.problem import Problem
from tapmesh.solvers.channels.rounding import rounded
from tapmesh.solvers.channels.sample import sample
from tests.meshes import sketch
from tests.solvers.channels.requests import request


def test_links_take_turns_only_on_one_channel_and_within_range():
    spots = {id: {"x": 100 * n, "y": 0} for n, id in enumerate("abcde")}
    mesh = sketch("a-b b-c c-d d-e", **spots)
    links = [("a", "b", 1), ("b", "a", 1), ("b", "c", 2), ("c", "d", 1), ("d", "e", 1)]
    assert interfering_links(mesh, 99, links) == [[1], [0], [], [4], [3]]
    assert (
        interfering_links(mesh, None, links)[0] == interfering_links(mesh, 100, links)[0] == [1, 3]
    )
    assert interfering_links(mesh, 200, links)[0] == [1, 3, 4]
    assert interfering_links(mesh, 200, []) == []


def test_rounding_passes_over_the_largest_share_where_it_breaks_the_stretch_limit():
    mesh = sketch("s-t s-a a-b b-c c-t")
    problem = Problem(mesh, ChannelsSettings(stretch=3), [Flow(source="s", target="t", rate=1)])
    steps = np.array([(0, *ends, link) for link, ends in enumerate(problem.ends)])
    shares = np.array([0.4, 0.6, 0.6, 0.6, 0.6])  # 2.8 hops on average, but the wider path has 4
    built = np.zeros((problem.channels, 5), bool)
    built[2] = True
    assert rounded(problem, built, steps, shares) == [((2, 0),)]


def test_the_search_survives_being_told_to_drop_a_link_that_a_flow_needs():
    flows = [("a", "b", 1), ("c", "d", 20)]
    result = plan(request(sketch("a-b b-c c-d"), flows, "ils", 9, channels=1, stretch=1))
    assert (result.ok, len(result.search), result.min_slack) == (True, 9, pytest.approx(5.55))


def test_airtime_that_the_bottleneck_cannot_use_goes_to_the_other_links():
    result = plan(request(sketch("a-b b-c"), [("a", "b", 20), ("c", "b", 2)]))
    assert [link.slack for link in result.logical_links] == pytest.approx([11.6, 20.6])


def test_hyacinth_keeps_to_its_tree_unless_the_stretch_limit_forbids():
    mesh, flows = sketch("g-a g-b a-b a-c"), [("a", "b", 1), ("c", None, 1)]
    on_tree = plan(request(mesh, flows, "hyacinth", None, radios=2))
    assert [hop.target for hop in on_tree.flows[0].path] == ["g", "b"]
    assert len({hop.channel for hop in on_tree.flows[1].path}) == 2
    across = plan(request(mesh, flows, "hyacinth", None, stretch=1))
    assert across.ok
    assert [hop.target for hop in across.flows[0].path] == ["b"]


def test_clica_gives_each_link_one_channel_whatever_the_traffic():
    mesh = sketch("a-b b-c c-d")
    light, heavy = (
        plan(request(mesh, [("a", "d", 1), ("b", "c", rate)], "clica", None)) for rate in (1, 30)
    )
    assert light.flows[0].path == heavy.flows[0].path
    assert len(heavy.logical_links) == len({link.channel for link in heavy.logical_links}) == 3


def test_samples_follow_the_paper():
    mesh, flows = sample(30, seed=2)
    corners = {(mesh.routers[id].x, mesh.routers[id].y) for id in mesh.gateways}
    assert corners == {(0, 0), (0, 800), (1000, 0), (1000, 800)}
    assert (len(mesh.routers), len(mesh.islands)) == (30, 1)
    assert [len(flow.routers) for flow in flows] == [2] * 15 + [1] * 15
