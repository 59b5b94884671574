"""The commands and code in the docs, run as a reader would run them."""

import re
import shlex
import tomllib

import pytest

import tapmesh
from docs import write_reference
from tests.meshes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.S | re.M)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/api.md"])
def test_the_commands_and_code_work(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenarios").symlink_to(ROOT / "scenarios")
    ran = 0
    for language, file, text in blocks(ROOT / page):
        if language == "python" and file:
            (tmp_path / file).write_text(text)
        elif language == "python":
            exec(text, {})
            ran += 1
        elif language == "diff":
            old, new = (line[1:] for line in text.splitlines())
            source = (tmp_path / file).read_text()
            assert old in source
            (tmp_path / file).write_text(source.replace(old, new))
        elif language == "sh":
            for line in re.findall(r"^tapmesh .*", text, re.M):
                expected = int(status[1]) if (status := re.search(r"# exits (\d)", line)) else 0
                outcome = cli(*shlex.split(line, comments=True)[1:])
                assert outcome.status == expected, f"{line}\n{outcome.out}{outcome.err}"
                ran += 1
    assert ran


def test_the_scenario_reference_is_current_and_its_example_runs():
    assert write_reference.PAGE.read_text() == write_reference.page()
    (_, _, example), *_ = blocks(write_reference.PAGE)
    scenario = tapmesh.Scenario.of(tomllib.loads(example))
    assert tapmesh.run(scenario, "glbr", runtime="sim").ok


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
