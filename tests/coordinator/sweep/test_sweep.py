import csv
import shlex
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tapmesh.coordinator.running import launch
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.sweep import sweep
from tapmesh.coordinator.sweep.journal import open_journal
from tests.meshes import ROOT, sketch

SCENARIO = """
[mesh]
generate = "random"
routers = 6
demand = [1, 9]
gateway_count = 1

[[events]]
at = 1
kind = "demand"
router = "3"
value = 4
"""
LOSSES = {"network.loss": [0, 0.1]}
SWEEP = ("sweep", "s.toml", "--workers", 1, "--seeds", 2)
BY_LOSS = (*SWEEP, "--vary", "network.loss=0,0.1")
BROKEN = """
from tapmesh.protocols.shortest_path import ShortestPath

class Broken(ShortestPath):
    def on_start(self):
        raise KeyError("planted")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(SCENARIO)


def table(name="rows.csv"):
    with open(f"sweep-s/{name}", newline="") as file:
        return list(csv.DictReader(file))


def untimed(rows):
    return [{key: row[key] for key in row if not key.endswith("seconds")} for row in rows]


def test_each_row_is_the_run_of_its_own_settings_and_seed(cli):
    ended = cli(*BY_LOSS, "--seed", 5)
    assert ended.status == 0
    assert "4 rows: every check passed" in ended.out
    assert [(row["network.loss"], row["seed"]) for row in table()] == [
        (loss, seed) for loss in ("0", "0.1") for seed in "56"
    ]
    for row in table():
        keys = {key: row[key] for key in ("network.loss", "seed")} | {"run.runtime": "sim"}
        alone = launch.run(Scenario.load("s.toml", keys))
        assert (row["trace_digest"], row["format"]) == (alone.trace_digest, "1")
        assert float(row["recovery.time"]) == alone.recoveries[0].time
    flows = [row for row in table("summary.csv") if row["metric"] == "total_flow"]
    assert float(flows[0]["mean"]) == sum(float(row["total_flow"]) for row in table()[:2]) / 2


def test_plans_of_several_models_share_one_table(cli):
    result = cli(*SWEEP, "--command=plan", "--vary", "plan.model=forest,rounds", "--json").json
    assert (result["format"], result["counts"]) == (1, {"ok": 4})
    assert [bool(row["period"]) for row in table()] == [False, False, True, True]


def test_a_missed_target_is_status_3():
    scenario = Scenario.build(sketch("g-a g-b b-c"))
    result = sweep(scenario, {"goal.fairness": [0.5, 1]}, seeds=1, command="plan")
    assert [row["status"] for row in result.rows] == ["ok", "target-missed"]
    assert (result.ok, result.exit_status) == (True, 3)


def test_processes_make_the_rows_that_one_process_does():
    alone, shared = (sweep("s.toml", LOSSES, seeds=2, workers=count).rows for count in (1, 2))
    assert untimed(alone) == untimed(shared)


def test_after_ctrl_c_only_the_missing_rows_are_run(cli, monkeypatch):
    run, calls = launch.run, []

    def interrupted_once(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            signal.raise_signal(signal.SIGINT)
        return run(*arguments)

    monkeypatch.setattr(launch, "run", interrupted_once)
    ended = cli(*BY_LOSS)
    assert (ended.status, len(table())) == (130, 2)
    assert "repeat the command" in ended.err
    assert cli(*BY_LOSS, "--json").json["resumed"] == 2
    assert (len(calls), len(table())) == (5, 4)


def test_ctrl_c_in_a_plan_leaves_no_row(cli, monkeypatch):
    monkeypatch.setattr("tapmesh.coordinator.sweep.grid._vet", lambda _: None)
    monkeypatch.setattr(
        "tapmesh.coordinator.planning.forest.verify", lambda *_: signal.raise_signal(signal.SIGINT)
    )
    assert cli(*SWEEP, "--command=plan").status == 130
    assert not Path("sweep-s/rows.csv").exists()


def test_a_kill_in_the_middle_of_a_write_loses_and_doubles_nothing():
    first = sweep("s.toml", LOSSES, seeds=1, out="sweep-s").rows
    half_written = """
import signal, sqlite3
database = sqlite3.connect("sweep-s/journal.db")
database.execute("PRAGMA cache_size = 1")
database.execute("UPDATE entries SET value = zeroblob(99999)")
signal.raise_signal(signal.SIGKILL)
"""
    subprocess.run([sys.executable, "-c", half_written], check=False)
    assert Path("sweep-s/journal.db").stat().st_size > 99999
    Path("sweep-s/rows.csv").write_text("network.loss,se")
    resumed = sweep("s.toml", LOSSES, seeds=2, out="sweep-s")
    assert (resumed.resumed, resumed.rows[::2], len(table())) == (2, first, 4)


def test_a_sweep_that_is_killed_resumes_to_the_same_table():
    script = f"""
import signal, sys
sys.path.insert(0, {str(ROOT)!r})
from tapmesh.coordinator.sweep import sweep
die = lambda status: status.startswith("3 of") and signal.raise_signal(signal.SIGKILL)
sweep("s.toml", {LOSSES}, seeds=3, out="sweep-s", progress=die)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    resumed = sweep("s.toml", LOSSES, seeds=3, out="sweep-s")
    assert resumed.resumed == 3
    assert untimed(resumed.rows) == untimed(sweep("s.toml", LOSSES, seeds=3).rows)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ((*SWEEP, "--vary", "network.loss=0,0.2"), "the varied keys or their values"),
        ((*BY_LOSS, "--set", "network.delay=0.01"), "the settings"),
        ((*BY_LOSS, "--set", "mesh.routers=7"), "the mesh"),
        ((*BY_LOSS, "--protocol", "glbr"), "the protocol"),
        ((*BY_LOSS, "--seed", 2), "the first seed"),
        ((*BY_LOSS, "--seeds", 1), "would be lost"),
        ((*SWEEP, "--command=plan"), "the command"),
    ],
)
def test_a_folder_is_not_resumed_into_a_different_sweep(cli, other, cause):
    cli(*BY_LOSS)
    before, ended = table(), cli(*other)
    assert (ended.status, table()) == (2, before)
    assert cause in ended.err
    assert cli(*BY_LOSS, "--json").json["resumed"] == 4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary network.loss=0,2", "network.loss: should be less than or equal to 1"),
        ("--vary network.los=0,1", 'did you mean "loss"'),
        ("--vary protocol=glbr,glbt", 'did you mean "glbr"'),
        ("--vary mesh.routers=6,2", 'no router "3"'),
        ("--vary mesh.gateway_count=1,0", "no gateways"),
        ("--vary plan.method=auto,exakt --command plan", 'did you mean "exact"'),
        ("--vary plan.method=auto,exact", "give --command plan"),
        ("--vary network.loss=0,0.1 --command plan", "no effect on a plan"),
        ("--vary sinr.slots=8,16 --command plan", "no effect without --model sinr"),
        ("--vary network.loss=0.1,0.10", "listed twice"),
        ("--vary goal.fairness=0.5,0.9 --fairness 0.7", "also set elsewhere"),
        ("--vary seed=1,2", "--seeds"),
        ("--vary goal.max_hops=1..999 --vary network.delay=1..999", "over the limit"),
        ("--command stress", "give run or plan"),
        ("--seeds 0", "at least 1"),
        ("--seeds 9999999", "over the limit"),
        ("--confidence 95", "as in 0.95"),
        ("--out rows.csv", "names a folder"),
    ],
)
def test_bad_settings_are_refused_before_any_work(cli, words, cause):
    ended = cli(*SWEEP, *words.split())
    assert ended.status == 2
    assert cause in ended.err
    assert [path.name for path in Path().iterdir()] == ["s.toml"]


def test_a_failed_check_is_recorded_with_the_command_that_repeats_it(cli):
    Path("own.py").write_text(BROKEN)
    command = (*SWEEP, "--vary", "protocol.name=own.py:Broken,glbr", "--set", "mesh.demand=[1,3]")
    ended = cli(*command)
    assert ended.status == 1
    assert [row["status"] for row in table()] == ["check-failed"] * 2 + ["ok"] * 2
    assert "planted" in table()[0]["detail"]
    again = cli(*shlex.split(ended.out.splitlines()[-1])[1:], "--json")
    assert (again.status, again.json["trace_digest"]) == (1, table()[0]["trace_digest"])
    Path("own.py").write_text(BROKEN.replace("planted", "edited"))
    assert "the protocol or its code" in cli(*command).err


def test_an_exception_is_recorded_and_stays_until_it_is_retried(cli, monkeypatch):
    run = launch.run
    with monkeypatch.context() as planted:
        planted.setattr(launch, "run", lambda s, p: run(s, p) if s.settings.seed > 1 else 1 / 0)
        assert cli(*SWEEP).status == 1
    assert [row["detail"] for row in table()] == ["ZeroDivisionError: division by zero", ""]
    assert cli(*SWEEP, "--json").json["counts"] == {"error": 1, "ok": 1}
    assert cli(*SWEEP, "--retry", "--json").json["counts"] == {"ok": 2}


def test_a_folder_in_use_or_of_other_files_is_left_alone(cli):
    with open_journal(Path("sweep-s")):
        assert "another tapmesh" in cli(*SWEEP).err
    Path("sweep-s/rows.csv").write_text("mine")
    assert "would be lost" in cli(*SWEEP).err
    assert Path("sweep-s/rows.csv").read_text() == "mine"
    with closing(sqlite3.connect("sweep-s/journal.db")) as database:
        database.execute("PRAGMA user_version = 2")
    assert "format 2" in cli(*SWEEP).err
    Path("sweep-s/journal.db").write_text("not a database, though it is long enough to be read")
    assert "cannot be used" in cli(*SWEEP).err


def test_a_changed_file_of_hosts_makes_a_different_sweep(cli):
    command = (*SWEEP, "--model", "qos", "--method", "sa3", "--set", "qos.file=hosts.csv")
    Path("hosts.csv").write_text("id,rate,routers\nphone,3,2\n")
    assert cli(*command).status == 0
    Path("hosts.csv").write_text("id,rate,routers\nphone,4,2\n")
    assert "differs in the settings" in cli(*command).err
