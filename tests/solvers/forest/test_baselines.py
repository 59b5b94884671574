import tapmesh
from tapmesh.solvers.forest.baselines import hd, lid, wba
from tapmesh.solvers.forest.problem import Problem
from tests.meshes import sketch

LINE = " ".join(f"{index}-{index + 1}" for index in range(11))


def test_wba_builds_where_demand_is_dense_and_then_away_from_what_it_claimed():
    mesh = sketch(LINE, gateways="", **{"0": {"demand": 9}, "11": {"demand": 8}})
    assert wba(Problem(mesh, budget=2)) == ("2", "9")


def test_wba_never_overspends():
    dear = {str(index): {"gateway_cost": 1.5} for index in range(12)}
    assert len(wba(Problem(sketch(LINE, gateways="", **dear), budget=2.9))) == 1


def test_lid_orders_ids_as_numbers_and_keeps_gateways_apart():
    assert lid(Problem(sketch(LINE, gateways=""), budget=3)) == ("0", "3", "6")


def test_hd_elects_the_best_connected_router_beside_those_that_exist():
    assert hd(Problem(sketch(f"{LINE} 7-x 1-y 1-z", gateways="0"), budget=1)) == ("0", "7")


def test_demands_nine_orders_apart_fit_their_limits():
    mesh = sketch("g-a a-b", a={"demand": 0.1}, b={"demand": 1e8}, g_a={"capacity": 0.1})
    assert tapmesh.plan(mesh).parents == {"a": "g"}
