"""Each check, failing on a protocol that is broken for the purpose."""

from typing import NamedTuple

import pytest

from tapmesh import InputError, Protocol
from tapmesh.protocols.glbr import Glbr, GlbrSerial
from tapmesh.protocols.shortest_path import ShortestPath
from tests.meshes import case, sketch
from tests.runs import event, failed, simulate

LINE = sketch("g-a a-b")


def fixed(**routes):
    """Each router publishes the given (parent, load), and does nothing else."""

    class Fixed(Protocol):
        def on_start(self):
            self.node.publish(*routes.get(self.node.id, (None, None)))

    return Fixed


RIGHT = {"g": (None, 3), "a": ("g", 2), "b": ("a", 1)}


def test_the_right_answer_passes():
    assert failed(simulate(LINE, fixed(**RIGHT))) == {}


@pytest.mark.parametrize(
    ("wrong", "check", "detail"),
    [
        ({"a": ("b", 2)}, "no-loops", "b → a → b"),
        ({"b": ("g", 1)}, "neighbours", "b routed through g, which is not its neighbour"),
        ({"b": (None, None)}, "served", "b has no route, but could join through a"),
        ({"a": (None, None)}, "served", "b routes through a, which leads to no gateway"),
        ({"a": ("g", 7)}, "loads", "a believes that it carries 7.0, but carries 2.0"),
        ({"a": ("g", 1)}, "bound", "claim a flow of 2, but shortest paths need 3"),
    ],
)
def test_a_wrong_forest_fails(wrong, check, detail):
    result = simulate(LINE, fixed(**RIGHT | wrong))
    assert detail in failed(result)[check]
    assert result.exit_status == 1


def test_a_loop_that_lasts_an_instant_fails():
    class Fleeting(fixed(**RIGHT)):
        def on_demand(self):
            self.node.publish("b", 2)
            self.node.publish("g", 2)

    result = simulate(LINE, Fleeting, [event("demand", 1, router="a", value=1)])
    assert failed(result) == {"no-loops": "at 1.000 s: a → b → a"}


def test_liveness_is_judged_on_the_mesh_as_it_stands():
    result = simulate(LINE, fixed(**RIGHT), [event("link-down", 1, link=["a", "b"], one_way=True)])
    assert "b still routes through a, over a link that is down" in failed(result)["neighbours"]


def test_broken_limits_fail():
    assert "2 hops out" in failed(simulate(LINE, fixed(**RIGHT), goal={"max_hops": 1}))["limits"]
    narrow = sketch("g-a a-b", g_a={"capacity": 1})
    assert "capacity of 1" in failed(simulate(narrow, "shortest-path"))["limits"]


def test_another_tie_break_is_not_the_twin():
    class Careless(GlbrSerial):
        def _rank(self, join, via):
            price, _, _, *rest = super()._rank(join, via)
            return price, 0, 0, *rest

    assert list(failed(simulate(case("figure5"), Careless))) == ["twin"]


def test_fewest_hops_is_not_shortest():
    class CountsHops(ShortestPath):
        def link_cost(self, neighbour):
            return 1.0

    assert list(failed(simulate(sketch("g-a a-b g-b", g_b={"cost": 3}), CountsHops))) == [
        "shortest"
    ]


def test_saying_done_too_soon_fails():
    class Hasty(Glbr):
        def work(self):
            self.node.note("done")
            super().work()

    assert "after its island said done" in failed(simulate(LINE, Hasty))["termination"]


def test_a_stalled_run_says_who_waits_for_what():
    class Mute(Glbr):
        def work(self):
            pass

    result = simulate(LINE, Mute)
    assert "it stalled" in failed(result)["converged"]
    assert result.waiting[0] == "a waits for an ACK from g"
    assert result.converged_at is None


@pytest.mark.parametrize(("deadline", "said"), [(4, "of 4 s passed"), (None, "set run.deadline")])
def test_routes_that_flap_for_ever_end_at_the_deadline(deadline, said):
    class Restless(Protocol):
        def on_start(self):
            self.on_timer("flip")

        def on_timer(self, name):
            self.node.publish(None, self.node.now)
            self.node.set_timer(name, 1)

    assert said in failed(simulate(LINE, Restless, run={"deadline": deadline}))["converged"]


class Ping(NamedTuple):
    pass


def test_a_storm_that_stops_the_clock_is_stopped():
    class Storm(Protocol):
        messages = (Ping,)

        def on_neighbour_up(self, neighbour):
            self.on_message(neighbour, Ping())

        def on_message(self, sender, message):
            self.node.send(sender, message)
            self.node.send(sender, message)

    assert "storm" in failed(simulate(LINE, Storm, network={"delay": 0}))["converged"]


def test_an_unknown_check_is_refused():
    with pytest.raises(InputError, match='no check "load"; did you mean "loads"'):
        simulate(LINE, type("Typo", (Protocol,), {"checks": ("load",)}))


def test_a_long_timer_gets_its_time():
    class Late(fixed(**RIGHT)):
        def on_neighbour_up(self, neighbour):
            self.node.set_timer("late", 8)

        def on_timer(self, name):
            self.node.publish(self.node.id)

    assert "no-loops" in failed(simulate(LINE, Late))
    assert simulate(LINE, Late, run={"settle": 2}).ok


def test_a_protocol_cannot_make_gateways_without_a_budget():
    class Cheat(Protocol):
        def on_start(self):
            self.node.publish_role(True)

    assert "given a budget" in failed(simulate(LINE, Cheat))["converged"]


def test_checks_that_cannot_be_made_are_pointed_out():
    result = simulate(LINE, fixed(a=("g",), b=("a",)))
    assert "the check loads was skipped, since no router published a load" in result.warnings
