import pytest

import tapmesh
from tapmesh.solvers.forest.glbr import glbr
from tests.meshes import ROOT, case, sketch
from tests.runs import event, failed, moves, simulate

HANDSHAKES = ["glbr", "glbr-serial", "balance"]
every_protocol = pytest.mark.parametrize("protocol", [*HANDSHAKES, "shortest-path"])
FIGURE5 = case("figure5")


@pytest.mark.parametrize("protocol", ["glbr", "glbr-serial", "shortest-path"])
def test_only_the_orphans_move(protocol):
    before = simulate(FIGURE5, protocol).parents
    after = simulate(FIGURE5, protocol, [event("crash", 2, router="7")], trace=True)

    def orphaned(router):
        return router == "7" or (router in before and orphaned(before[router]))

    assert {router for _, router, _ in moves(after, 2)} == set(filter(orphaned, before))
    assert (after.ok, after.unserved) == (True, [])


@every_protocol
@pytest.mark.parametrize("kind", ["crash", "backhaul-down"])
@pytest.mark.parametrize("gateway", ["18", "6"], ids=["the leader", "the other"])
@pytest.mark.parametrize("at", [0.011, 2], ids=["in mid-handshake", "at rest"])
def test_losing_any_gateway_is_survived(protocol, kind, gateway, at):
    result = simulate(FIGURE5, protocol, [event(kind, at, router=gateway)])
    assert (failed(result), result.unserved, len(result.gateways)) == ({}, [], 1)


@every_protocol
def test_a_part_without_a_gateway_is_unserved_until_the_partition_heals(protocol):
    split = event("partition", 1, routers=["0", "1", "2"])
    assert simulate(FIGURE5, protocol, [split]).unserved == ["0", "1", "2"]
    merged = simulate(FIGURE5, protocol, [split, event("heal", 9)])
    assert (merged.ok, merged.unserved) == (True, [])


@every_protocol
@pytest.mark.parametrize("seed", range(3))
def test_a_restarted_routers_old_frames_do_no_harm(protocol, seed):
    restarts = [event("restart", at, router="7") for at in (1, 1.2, 2)]
    network = {"jitter": 0.3, "duplicate": 0.5}
    result = simulate(sketch("g-7 7-a a-b b-7"), protocol, restarts, seed=seed, network=network)
    assert (failed(result), result.unserved) == ({}, [])


@every_protocol
def test_loss_alone_tears_no_route_down(protocol):
    events = [event("degrade", 5, loss=0.3), event("degrade", 65, loss=0)]
    result = simulate(FIGURE5, protocol, events, trace=True)
    assert result.messages.lost > 1000
    assert (moves(result, 5), result.false_failures) == ([], 0)


def test_a_recovery_is_measured():
    mesh = sketch("g-a a-b b-c g-d d-e e-c", c={"demand": 4}, b={"demand": 2}, d={"demand": 9})
    (recovery,) = simulate(mesh, "glbr", [event("crash", 2, router="a")]).recoveries
    assert 2 <= recovery.time <= 3.1
    assert recovery.unrouted_demand_seconds == pytest.approx(6 * recovery.time, rel=0.02)
    assert (recovery.parent_changes, recovery.overlapped) == (2, False)
    assert 0 < recovery.messages < 100


@pytest.mark.parametrize("protocol", HANDSHAKES)
def test_a_short_burst_moves_nobody_and_a_lasting_one_rebalances(protocol):
    crowd = event("demand", 2, router="0", value=12)
    goal = {"fairness": 0.8}
    burst = simulate(FIGURE5, protocol, [{**crowd, "duration": 2.5}], trace=True, goal=goal)
    assert (burst.rebalances, moves(burst, 2)) == (0, [])
    lasting = simulate(FIGURE5, protocol, [crowd], trace=True, goal=goal)
    assert (lasting.ok, lasting.rebalances) == (True, 1)
    assert moves(lasting, 2)[0][0] >= 5


def test_a_serial_rebalance_gives_the_twin_of_the_new_demands():
    mesh = tapmesh.generate("grid", routers=16, gateways=["0", "15"])
    result = simulate(mesh, "glbr-serial", [event("demand", 2, router="5", value=9)])
    routers = [*mesh.routers.values(), tapmesh.Router("5", 9)]
    assert result.parents == glbr(tapmesh.Mesh(routers, mesh.links)) != glbr(mesh)


@pytest.mark.parametrize("protocol", HANDSHAKES)
def test_a_broken_limit_gets_a_local_fix_at_once(protocol):
    mesh = sketch("g-a a-b a-c g-d d-b", g_a={"capacity": 4}, d_b={"cost": 5})
    burst = event("demand", 2, router="b", value=3, duration=1)
    result = simulate(mesh, protocol, [burst], trace=True)
    assert [move[1:] for move in moves(result, 2) if move[0] < 2.1] == [("b", None), ("b", "d")]
    assert (result.ok, result.local_fixes, result.rebalances) == (True, 1, 0)


def test_a_relay_reports_an_overload_that_none_of_its_sources_sees():
    mesh = sketch("g-a a-b a-c", g_a={"capacity": 3.6})
    events = [event("demand", 2, router=router, value=1.2) for router in "bc"]
    result = simulate(mesh, "glbr", events, trace=True)
    assert [r["router"] for r in result.trace.records() if r.get("type") == "overload"] == ["a"]
    assert simulate(mesh, "glbr", events, maintenance={"utilisation": 1}).rebalances == 0


def test_load_that_hovers_at_the_threshold_is_one_overload():
    wobble = [event("demand", 2 + n / 2, router="a", value=1.4 if n % 2 else 1.6) for n in range(8)]
    assert simulate(sketch("g-a"), "glbr", wobble).rebalances == 1
    assert simulate(sketch("g-a"), "glbr", wobble, maintenance={"release": 1}).rebalances == 0


def test_hold_and_surge_are_settings():
    burst = [event("demand", 2, router="a", value=3, duration=2)]
    assert simulate(sketch("g-a"), "glbr", burst, maintenance={"hold": 1}).rebalances == 1
    assert (
        simulate(sketch("g-a"), "glbr", burst, maintenance={"hold": 1, "surge": 4}).rebalances == 0
    )


@pytest.mark.parametrize(
    ("name", "rebalances"),
    [
        ("gateway-failure", 0),
        ("partition-and-merge", 0),
        ("flash-crowd", 1),
        ("lossy-mesh", 0),
        ("churn", 0),
        ("daily-demand", 1),
    ],
)
def test_the_fault_scenarios_recover(name, rebalances):
    result = tapmesh.run(ROOT / "scenarios" / f"{name}.toml", runtime="sim")
    assert (result.exit_status, result.unserved, result.rebalances) == (0, [], rebalances)
    assert all(recovery.time is not None for recovery in result.recoveries)


def test_an_outage_counts_in_full_and_toward_its_own_event():
    cut = event("link-down", 1, link=["g", "a"], duration=60)
    result = simulate(
        sketch("g-a a-b x-y"), "glbr", [cut, event("demand", 30, router="g", value=1)]
    )
    charged = [recovery.unrouted_demand_seconds for recovery in result.recoveries]
    assert charged == [pytest.approx(2 * 60, abs=2.1), 0]


@pytest.mark.parametrize("protocol", ["lagrange", "lagrange-paper"])
def test_only_a_lasting_change_starts_a_lagrangean_epoch(protocol):
    mesh, crowd = (
        tapmesh.generate("grid", routers=9, gateways=["0", "8"]),
        {"router": "1", "value": 9},
    )

    def epochs(*events):
        result = simulate(mesh, protocol, events, trace=True, **{"protocol.iterations": 3})
        assert result.ok
        return [r for r in result.trace.records() if r.get("type") == "epoch" and r["time"] > 5]

    assert not epochs(event("demand", 5, duration=2, **crowd))
    assert epochs(event("demand", 5, **crowd))


@pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests" / "protocols" / "found").iterdir()), ids=lambda each: each.name
)
def test_bugs_that_stress_found_stay_fixed(folder):
    assert failed(tapmesh.run(folder / "scenario.toml")) == {}
