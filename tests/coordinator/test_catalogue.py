import pytest

from tests.meshes import CASES

RUN = "run", CASES / "figure5.json", "--runtime", "sim", "--protocol"
MINE = """\
from tapmesh.protocols.glbr import Glbr

class Mine(Glbr):
    def hear(self, sender, message):
        if self.node.id == self.node.options.get("victim"):
            raise KeyError("oops")
        super().hear(sender, message)
"""


def test_an_exception_names_the_router_the_message_the_time_and_the_line(cli, tmp_path):
    (file := tmp_path / "mine.py").write_text(MINE)
    assert cli(*RUN, f"{file}:Mine").status == 0
    ran = cli(*RUN, f"{file}:Mine", "--set", 'protocol.options.victim="7"', "--json")
    assert ran.status == 1
    assert ran.json["checks"][0]["detail"] == (
        "the protocol failed on router 7 at 0.003 s, in on_message('6', "
        "Offer(gateway='6', branch='6', hops=0, distance=0.0)): KeyError: 'oops' (mine.py, line 6)"
    )


@pytest.mark.parametrize("name", ["{folder}/trap.py:Mine", "trap:Mine"])
def test_a_scenario_alone_never_loads_code(cli, tmp_path, monkeypatch, name):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    text = '[mesh]\ngenerate="line"\ngateways=["0"]\n[protocol]\nname="{}"'
    (file := tmp_path / "s.toml").write_text(text.format(name.format(folder=tmp_path)))
    for command in ("run", "stress"):
        refused = cli(command, file)
        assert (refused.status, "never loads code" in refused.err) == (2, True)
    assert not (tmp_path / "ran").exists()


def test_a_packaged_protocol_is_found_by_its_entry_point(cli, tmp_path, monkeypatch):
    (tmp_path / "packaged_mine.py").write_text(MINE)
    (info := tmp_path / "mine-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[tapmesh.protocols]\nmine = packaged_mine:Mine\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert cli(*RUN, "mine", "--json").json["total_flow"] == 46


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        (MINE, ":Mien", 'no class "Mien"; did you mean "Mine"?'),
        (MINE, "", "name the class too"),
        ("x = (", ":Mine", "mine.py: line 1"),
        ("\nimport nothing_here", ":Mine", "mine.py: line 2: ModuleNotFoundError"),
        ("class Mine: pass", ":Mine", "must be a subclass of tapmesh.Protocol"),
        (MINE + "    messages = (type('Plain', (), {}),)", ":Mine", "named tuples or dataclasses"),
    ],
)
def test_a_file_that_holds_no_protocol_is_bad_input(cli, tmp_path, source, name, message):
    (file := tmp_path / "mine.py").write_text(source)
    refused = cli(*RUN, f"{file}{name}")
    assert (refused.status, message in refused.err) == (2, True)
