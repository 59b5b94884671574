import json
import shlex

import pytest

import tapmesh
from tapmesh.coordinator.stress.draw import draw
from tapmesh.protocols.glbr import Glbr
from tapmesh.settings.events import KINDS
from tapmesh.settings.scenario import Settings
from tests import broken
from tests.meshes import CASES, ROOT
from tests.runs import failed


@pytest.mark.parametrize(
    ("protocol", "seeds"),
    [("glbr", 25), ("glbr-serial", 25), ("shortest-path", 25), ("balance", 10)],
)
def test_built_in_protocols_survive_a_slice_of_seeds(protocol, seeds):
    result = tapmesh.stress(protocol=protocol, seeds=seeds)
    assert (result.failure, result.seeds) == (None, seeds)


@pytest.mark.parametrize(
    ("bug", "check", "first_seed"),
    [
        (broken.AcceptsStaleAck, "converged", 125),  # the rarest: start near it, to stay quick
        (broken.AdoptsDescendant, "no-loops", 1),
        (broken.CountsDeadChild, "loads", 1),
        (broken.NeverLiftsNack, "served", 1),
        (broken.WaitsForDeadEcho, "converged", 1),
        (broken.KeepsDeadLeader, "converged", 1),
    ],
)
def test_a_planted_bug_is_found_and_shrunk(bug, check, first_seed):
    failure = tapmesh.stress(protocol=bug, seeds=500, seed=first_seed).failure
    assert failure.check.name == check
    assert len(failure.scenario.mesh.routers) <= 9 < len(failure.original.mesh.routers)
    assert len(failure.scenario.settings.events) <= 2
    assert check in failed(tapmesh.run(failure.scenario, bug))
    assert tapmesh.run(failure.scenario, bug.__base__).ok


def test_schedules_cover_the_faults_and_sizes():
    drawn = [draw(None, Settings(), Glbr, seed) for seed in range(150)]
    kinds = {event.kind for each in drawn for event in each.settings.events}
    assert set(KINDS) - kinds == {"link-up", "heal", "daily", "demand-series"}  # durations undo
    sizes = [len(each.mesh.routers) for each in drawn]
    assert 10 <= min(sizes) < 15 < 40 < max(sizes) <= 50
    assert max(each.settings.network.loss for each in drawn) == 0.3


def test_stated_settings_are_kept():
    settings = Settings.model_validate({"network": {"loss": 0.01}})
    assert {draw(None, settings, Glbr, seed).settings.network.loss for seed in range(9)} == {0.01}


def test_the_printed_command_repeats_the_failure(cli, tmp_path):
    bug = f"{ROOT / 'tests' / 'broken.py'}:CountsDeadChild"
    hunt = cli(
        "stress", CASES / "figure5.json", "--protocol", bug, "--workers", 2, "--out", tmp_path
    )
    assert hunt.status == 1
    saved = json.loads((tmp_path / "stress.json").read_text())["failure"]
    assert saved["command"] in hunt.out
    again = cli(*shlex.split(saved["command"])[1:], "--json")
    assert again.status == 1
    assert again.json["trace_digest"] == tapmesh.load_result(tmp_path).trace_digest
    assert tapmesh.scenario(tmp_path / "original.toml").settings.seed == saved["seed"]


def test_mesh_settings_need_a_file(cli):
    refused = cli("stress", "--gateways", "1")
    assert (refused.status, "need a FILE" in refused.err) == (2, True)
