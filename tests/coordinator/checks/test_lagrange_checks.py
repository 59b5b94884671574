"""Each check of the Lagrangean protocols, failing on a planted fault."""

from tapmesh.coordinator.checks import judge
from tapmesh.coordinator.running.emulation import emulate
from tapmesh.coordinator.scenario import Scenario
from tapmesh.protocols.balance import Balance
from tapmesh.protocols.lagrange import Lagrange, LagrangePaper
from tapmesh.protocols.lagrange.cone import ConeOptimiser
from tapmesh.protocols.lagrange.paper import PaperOptimiser
from tapmesh.relaxation import subproblems
from tests.meshes import sketch

MESH = sketch("g-a g-b a-c b-c a-d c-e d-e e-f f-h", gateways="g h")


def failures(protocol, mesh=MESH, **keys):
    stated = {"run.runtime": "sim", "goal.fairness": 0.99, "protocol.iterations": 6}
    verdict = judge(emulate(Scenario.build(mesh, stated | keys), protocol))
    return {check.name: check.detail for check in verdict.checks if not check.ok}


def test_a_router_that_moves_a_multiplier_too_far_is_named_with_its_iteration():
    class Overshoots(PaperOptimiser):
        def iterate(self):
            step = yield from super().iterate()
            if (self.me.id, self.iteration) == ("c", 3):
                self._prices.move(step * 1e-6)
            return step

    class Planted(LagrangePaper):
        optimiser = Overshoots

    assert failures(Planted)["iterations"].startswith("iteration 4: router c has ")


def test_a_gateway_with_a_wrong_step_size_is_named_with_its_iteration():
    class Hasty(ConeOptimiser):
        def advance(self, evaluation):
            wrong = (self.me.id, self.iteration) == ("h", 2)
            return super().advance(evaluation._replace(squares=evaluation.squares + wrong * 1e-3))

    class Planted(Lagrange):
        optimiser = Hasty

    assert failures(Planted)["iterations"].startswith("iteration 2: gateway h has step size ")


def test_a_bound_that_outlives_its_mesh_is_caught():
    class Planted(Lagrange):
        def _notice(self):
            pass

    events = [{"at": 0.2, "kind": "demand", "router": "d", "value": 3}]
    assert failures(Planted, events=events)["iterations"].startswith("iteration 1: ")


def test_an_island_that_merges_without_a_new_epoch_is_caught():
    class Planted(Lagrange):
        def on_neighbour_up(self, neighbour):
            Balance.on_neighbour_up(self, neighbour)

    events = [{"at": 0.1, "kind": "link-down", "link": ["e", "f"], "duration": 8}]
    assert "another epoch" in failures(Planted, events=events)["epoch"]


def test_an_invalid_bound_is_caught_even_if_the_twin_shares_the_fault(monkeypatch):
    monkeypatch.setattr(subproblems, "choose_flow", lambda *_: (0.0, 0.0))
    found = failures(LagrangePaper, sketch("g-a g-b a-c b-c"), **{"goal.fairness": 0})
    assert list(found) == ["distributed-bound"]
