"""The folder that --out writes, and `tapmesh report`."""

import json

import pytest

from tapmesh.coordinator import output
from tapmesh.coordinator.trace import Trace
from tapmesh.errors import InputError
from tests.meshes import CASES

MESH = CASES / "figure5.json"
RUN = ("run", MESH, "--protocol", "glbr", "--runtime", "sim", "--out")
PLAN = ("plan", MESH, "--method", "glbr", "--out")
NO_TRACE = "There is no trace of this run"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", [RUN, PLAN])
def test_report_draws_the_page_that_out_wrote(cli, tmp_path, command):
    assert cli(*command, tmp_path).status == 0
    before = contents(tmp_path)
    (tmp_path / "report.html").unlink()
    outcome = cli("report", tmp_path)
    assert (outcome.status, outcome.out.strip()) == (0, str(tmp_path / "report.html"))
    assert contents(tmp_path) == before


def test_a_plan_takes_the_earlier_runs_trace_away_and_leaves_other_files(cli, tmp_path):
    cli(*RUN, tmp_path)
    assert "trace.jsonl" in contents(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    cli(*PLAN, tmp_path)
    saved = {"mesh.json", "scenario.toml", "result.json", "report.html"}
    assert set(contents(tmp_path)) == {*saved, "notes.txt"}
    assert "Run of glbr" not in page(tmp_path)


def test_another_runs_trace_is_not_replayed(cli, tmp_path):
    cli(*RUN, tmp_path / "one")
    cli(*RUN, tmp_path / "other", "--set", "network.loss=0.2")
    assert NO_TRACE not in page(tmp_path / "one")
    (tmp_path / "other" / "trace.jsonl").replace(tmp_path / "one" / "trace.jsonl")
    assert cli("report", tmp_path / "one").status == 0
    assert NO_TRACE in page(tmp_path / "one")


def test_the_users_own_mesh_and_scenario_are_not_overwritten(cli, tmp_path):
    (tmp_path / "mesh.json").write_bytes(MESH.read_bytes())
    (tmp_path / "scenario.toml").write_text('# mine\n[mesh]\nfile = "mesh.json"\n')
    own = contents(tmp_path)
    for _ in range(2):
        assert cli("plan", tmp_path / "scenario.toml", *PLAN[2:], tmp_path).status == 0
    assert own.items() < contents(tmp_path).items()
    (tmp_path / "mesh.json").unlink()
    assert cli("report", tmp_path).status == 0


def test_a_save_that_fails_leaves_the_earlier_run_whole(cli, tmp_path, monkeypatch):
    cli(*PLAN, tmp_path)
    before = contents(tmp_path)

    def full_disk(self, path):
        raise InputError(f"{path}: cannot be written: No space left on device")

    monkeypatch.setattr(Trace, "save", full_disk)
    assert cli(*RUN, tmp_path).status == 2
    assert contents(tmp_path) == before


def test_a_fault_in_drawing_keeps_the_result_and_no_old_report(cli, tmp_path, monkeypatch):
    cli(*PLAN, tmp_path)
    monkeypatch.setattr(output, "render", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cli(*RUN, tmp_path)
    assert json.loads(contents(tmp_path)["result.json"])["command"] == "run"
    assert "report.html" not in contents(tmp_path)


def test_report_does_not_load_the_users_protocol(cli, tmp_path):
    code, mark = tmp_path / "mine.py", tmp_path / "loaded"
    code.write_text(
        f"open({str(mark)!r}, 'w').close()\n"
        "from tapmesh.protocols.glbr import Glbr\n"
        "class Mine(Glbr): pass\n"
    )
    cli(*RUN, tmp_path / "out", "--protocol", f"{code}:Mine")
    mark.unlink()
    assert cli("report", tmp_path / "out").status == 0
    assert "mine.py:Mine" in page(tmp_path / "out")
    assert not mark.exists()


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("result.json", None, "holds no result.json"),
        ("result.json", lambda text: text[:50], "result.json"),
        ("scenario.toml", None, "scenario.toml: cannot be read"),
        ("mesh.json", lambda _: '{"links": [{"source": "x", "target": "y"}]}', "another mesh"),
        ("trace.jsonl", lambda text: text[:-9], "is the file whole?"),
        ("trace.jsonl", lambda text: text.replace('"parent"', '"p"'), "was edited"),
    ],
)
def test_a_spoilt_folder_is_refused_and_keeps_its_report(cli, tmp_path, name, spoil, cause):
    cli(*RUN, tmp_path)
    before, file = page(tmp_path), tmp_path / name
    file.write_text(spoil(file.read_text())) if spoil else file.unlink()
    outcome = cli("report", tmp_path)
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert page(tmp_path) == before


def test_out_must_be_a_folder(cli, tmp_path):
    (tmp_path / "file").write_text("mine")
    outcome = cli(*PLAN, tmp_path / "file")
    assert (outcome.status, contents(tmp_path)) == (2, {"file": b"mine"})
    assert "not a folder" in outcome.err
