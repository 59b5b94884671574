"""Each test plans through the command line, changes the saved result, and verifies it."""

import json
from functools import cache

import pytest

from tapmesh.coordinator import planning
from tapmesh.coordinator.scenario import Scenario

LINE = 'format = 1\n[mesh]\ngenerate = "line"\nrouters = 9\nspacing = 500\ngateways = ["0"]\n'
RADIO = "[sinr]\nthreshold = 10\nmax_power = 0.5\nslots = 12\n"
SCENARIOS = {
    "rounds": f'{LINE}[plan]\nmodel = "rounds"\n[rounds]\ndistance = 2\n',
    "physical": f'{LINE}[plan]\nmodel = "rounds"\n[rounds]\ninterference = "sinr"\n{RADIO}',
    "sinr": f'{LINE}[plan]\nmodel = "sinr"\n{RADIO}',
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    @cache
    def plan(name):
        path = tmp_path_factory.mktemp(name) / "scenario.toml"
        path.write_text(SCENARIOS[name])
        return path, planning.plan(Scenario.load(path)).to_json()

    return plan


@pytest.fixture
def failures(cli, saved, tmp_path):
    def verify(name, changes):
        """`changes` maps a path such as `rounds.0.weight` to a value, or a function of the old."""
        scenario, text = saved(name)
        result = json.loads(text)
        for path, change in changes.items():
            *outer, last = [
                int(key) if key.lstrip("-").isdigit() and not path.startswith("p") else key
                for key in path.split(".")
            ]
            table = result
            for key in outer:
                table = table[key]
            table[last] = change(table[last]) if callable(change) else change
        (tmp_path / "result.json").write_text(json.dumps(result))
        outcome = cli("verify", scenario, tmp_path, "--json")
        failed = {each["name"]: each["detail"] for each in outcome.json["checks"] if not each["ok"]}
        assert outcome.status == bool(failed)
        return failed

    return verify


@pytest.mark.parametrize("name", SCENARIOS)
def test_an_untouched_plan_passes(failures, name):
    assert not failures(name, {})


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(
    ("changes", "check", "cause"),
    [
        ({"gateways": ["0", "8"]}, "gateways", "8 is no gateway in the file"),
        ({"gateways": ["ghost"]}, "gateways", "ghost is no router"),
        ({"routes": lambda routes: routes[:-1]}, "routes", "8 sends 0 of 1"),
        ({"routes.-1.path": ["8", "0"]}, "routes", "8 → 0 is no route"),
        ({"routes.-1.path": ["8", "7"]}, "routes", "8 → 7 is no route"),
        ({"unserved": ["8"]}, "routes", "wrong about 8"),
        ({"link_loads.0.load": 1}, "routes", "carries 8, not 1"),
        ({"schedule.0": [["1", "0"], ["3", "2"]]}, "schedule", "3 → 2"),
        ({"schedule.0": [["1", "0"], ["2", "1"]]}, "schedule", "slot 0: 1 "),
        ({"schedule.0": [["ghost", "0"]]}, "schedule", "ghost → 0 is no link"),
    ],
)
def test_both_models_reject(failures, name, changes, check, cause):
    assert cause in failures(name, changes)[check]


@pytest.mark.parametrize("name", ["rounds", "physical"])
@pytest.mark.parametrize(
    ("changes", "check", "cause"),
    [
        ({"rounds.0.links": [["1", "0"], ["3", "2"]]}, "interference", "round 0"),
        ({"rounds.0.weight": lambda weight: weight * 0.999}, "period", "its rounds only"),
        ({"rounds.0.weight": -1}, "period", "negative weight"),
        ({"period": 20}, "period", "add up to"),
        ({"throughput": 1}, "period", "not 1 / period"),
        ({"schedule_throughput": lambda old: old * 1.01}, "schedule", "too few"),
        ({"lower_bound": 1000}, "bound", "exceeds the period"),
        ({"lower_bound": 1}, "bound", "further from it"),
        ({"bottleneck.links": []}, "bound", "bottleneck"),
        ({"potentials": {}}, "bound", "do not prove"),
        ({"potentials.8": 50}, "bound", "do not prove"),
    ],
)
def test_rounds_rejects(failures, name, changes, check, cause):
    assert cause in failures(name, changes)[check]


@pytest.mark.parametrize(
    ("changes", "check", "cause"),
    [
        ({"service_level": lambda level: level * 1.001}, "service level", "too few"),
        ({"settings.uplink_rate": 1}, "service level", "on an uplink of 1"),
        ({"upper_bound": 0.001}, "service level", "upper bound"),
        ({"upper_bound": 2.9}, "service level", "called optimal"),
        ({"powers.1": 0.51}, "powers", "outside 0 to 0.5"),
        ({"powers.1": 0.1}, "schedule", "1 → 0 has a SINR of"),
        ({"powers": {}}, "schedule", "SINR of 0"),
        ({"schedule": lambda slots: slots * 2}, "schedule", "24 slots, not 12"),
        ({"parents.1": "2"}, "forest", "on a loop"),
        ({"parents.8": "0"}, "forest", "8 → 0 is no link"),
        ({"parents": {}}, "forest", "1 has no parent"),
        ({"budget": 0.5, "gateways": ["0", "8"]}, "gateways", "over the budget"),
        (
            {"settings.threshold": 5, "powers": lambda old: {r: p / 2.5 for r, p in old.items()}},
            "settings",
            "threshold = 10",
        ),
    ],
)
def test_sinr_rejects(failures, changes, check, cause):
    assert cause in failures("sinr", changes)[check]


def test_a_plan_cannot_relax_the_interference_that_the_scenario_states(failures):
    changes = {"settings.distance": 1, "schedule.0": lambda _: [["1", "0"], ["3", "2"]]}
    assert "distance = 2: slot 0" in failures("rounds", changes)["settings"]


@pytest.mark.parametrize(
    ("name", "flag"), [("rounds", "rounds.distance=3"), ("sinr", "sinr.slots=9")]
)
def test_verify_needs_no_repeated_flags(cli, saved, tmp_path, name, flag):
    scenario, _ = saved(name)
    assert cli("plan", scenario, "--set", flag, "--out", tmp_path).status == 0
    outcome = cli("verify", scenario, tmp_path)
    assert outcome.status == 0
    assert flag.split(".")[1].replace("=", " = ") in outcome.out
