"""Files saved by each released format open whole. Add a folder for a new format; change none."""

import json
import shutil

import pytest

import tapmesh
from tests.meshes import ROOT

FOLDERS = sorted((ROOT / "tests" / "saved").glob("format-*/*"))


def holds(now, saved):
    """Whether all that was saved is still there. Keys may have been added since."""
    if isinstance(saved, dict):
        return all(key in now and holds(now[key], value) for key, value in saved.items())
    if isinstance(saved, list):
        return len(now) == len(saved) and all(map(holds, now, saved))
    return now == saved


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda each: f"{each.parent.name}/{each.name}")
def test_a_saved_folder_opens_verifies_and_is_drawn(folder, cli, tmp_path):
    saved = json.loads((folder / "result.json").read_text())
    assert holds(json.loads(tapmesh.load_result(folder).to_json()), saved)
    assert cli("verify", folder / "scenario.toml", folder).status == 0
    assert cli("report", shutil.copytree(folder, tmp_path / "copy")).status == 0
    if (trace := folder / "trace.jsonl").exists():
        assert len(cli("trace", folder).out.splitlines()) == len(trace.read_text().splitlines()) - 1
