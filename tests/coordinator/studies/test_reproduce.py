import csv
from dataclasses import replace
from pathlib import Path

import pytest

from tapmesh.coordinator.studies import gokbayrak, lin_wen, molle, reproduce, timesh, tzeng

TINY = {
    lin_wen: {"example": 9, "grids": (9,), "scattered": (8,), "iterations": 5, "seconds": 0.1},
    molle: {"grids": (9,), "scattered": (6,), "seeds": 1},
    gokbayrak: {"networks": ((4, 1),), "slots": (4,)},
    tzeng: {"most_routers": 9, "loaded": 4, "loads": (0.25, 1), "iterations": 5},
    timesh: {
        "routers": (6,),
        "equipment": ((3, 6),),
        "stretches": (1,),
        "iterations": 2,
        "duration": 0.03,
        "seconds": 0.2,
    },
}
MOLLE = ("reproduce", "Molle", "--quick", "--workers", 1)


@pytest.fixture(autouse=True)
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module, sizes in TINY.items():
        size = replace(module.STUDY.quick, **{"seconds": 60, **sizes})
        monkeypatch.setattr(module, "STUDY", replace(module.STUDY, quick=size))


def tried(name, parts):
    """The study's rows and findings, once it is clear that each part was run and drawn."""
    result = reproduce(name, "out", quick=True)
    assert [row["detail"] for row in result.failures] == []
    assert list(result.rows.by("part")) == parts.split()
    with open("out/rows.csv", newline="", encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == len(result.rows)
    for chart in result.study.charts(result.sound):
        assert any(y is not None for series in chart.series for y in series.y), chart.title
    return result.rows, {each.subject: each[1:] for each in result.findings}


def test_lin_wen_bounds_never_cross_a_fair_plan_of_another_method():
    rows, _ = tried("lin-wen", "fig7 fig8 fig9 fig10 fig11 fig12")
    grids = rows.where(part="fig8")
    pairs = grids.where(method="lagrange-paper").beside(grids.where(method="auto"), ["given"])
    fair = [(paper, ours) for paper, ours in pairs if paper["targets_met"]]
    assert fair
    assert all(paper["lower_bound"] <= ours["total_flow"] + 1e-6 for paper, ours in fair)
    assert {row["gateways"] <= row["budget"] for row in rows if row["budget"]} == {True}


def test_molle_formulations_agree_and_neighbourhoods_rise_to_the_optimum():
    rows, _ = tried("molle", "fig5 fig6 fig7 fig8")
    for case in rows.where(part="fig6").by("placed").values():
        assert case.values("period") == pytest.approx([case[0]["period"]] * 3)
    for row in rows.where(part="fig8"):
        shares = [round(point["share"], 6) for point in row["curve"]]
        assert (shares, shares[-1]) == (sorted(shares), 1)


def test_gokbayrak_heuristics_cannot_beat_the_whole_model():
    rows, findings = tried("gokbayrak", "fig3 fig4 fig5")
    level = {row["method"]: row["service_level"] for row in rows if "method" in row}
    assert level["auto"] == pytest.approx(level["WMN1"]) == max(level.values())
    assert level["G1"] == pytest.approx(level["G1 without (29)"])
    assert (
        findings["Figure 5: with the inequalities against without"][1] == "wins 0, ties 1, loses 0"
    )


def test_tzeng_savings_are_shares_of_the_simple_algorithms_cost():
    rows, findings = tried("tzeng", "table5-2 table5-3 table5-4 table5-5")
    cost = {row["method"]: row["cost"] for row in rows.where(part="table5-4")}
    published, _, ours = findings["Table 5-4, hexagonal (7): saving on sa1"]
    assert (published, ours) == ("25.3%", f"{(cost['sa1'] - cost['auto']) / cost['sa1']:.1%}")


def test_timesh_keeps_its_stretch_and_sends_packets_over_each_plan():
    rows, _ = tried("timesh", "fig2 table1 fig6 table2")
    assert set(rows.where(stretch=1).values("mean_stretch")) == {1}
    light, heavy = (rows.where(load=load).values("throughput") for load in ("light", "heavy"))
    assert min(heavy) > max(light) >= min(light) > 0


def test_parts_add_up_in_one_folder_and_no_trial_runs_twice(cli):
    first = cli(*MOLLE, "--only", "FIG7", "--json").json
    assert (first["format"], first["resumed"]) == (1, 0)
    assert "flow" not in {row["method"] for row in first["rows"]}
    second = cli(*MOLLE, "--only", "fig6")
    assert (second.status, "9 trials" in second.out, "held 6" in second.err) == (0, True, True)
    assert "differs in the time limit" in cli(*MOLLE, "--time-limit", 1).err
    assert "differs in the study" in cli("reproduce", "tzeng", "--out", "molle-quick").err


def test_a_failed_trial_is_reported_left_out_and_tried_again(cli, monkeypatch):
    with monkeypatch.context() as planted:
        planted.setattr(molle, "_ladder", lambda result: 1 / 0)
        ended = cli(*MOLLE, "--only", "fig7")
    assert ended.status == 1
    assert ("ZeroDivisionError" in ended.err, "6 failed" in ended.out) == (True, True)
    assert cli(*MOLLE, "--only", "fig7").status == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("linwen", 'did you mean "lin-wen"'),
        ("molle --only fig9", "it has fig5, fig6, fig7, fig8"),
        ("molle --seeds 0", "at least 1"),
        ("molle --time-limit nan", "above 0"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, words, cause):
    ended = cli("reproduce", *words.split())
    assert (ended.status, list(Path().iterdir())) == (2, [])
    assert cause in ended.err


def test_the_page_draws_the_charts_of_what_was_run_with_no_network(visit):
    reproduce("gokbayrak", "out", quick=True, only=["fig3"])
    tab = visit(Path("out/plots.html").read_text(encoding="utf-8"))
    tab.wait_for_selector(".chart .scatterlayer .trace", state="attached")
    assert tab.locator("h2").all_inner_texts() == ["Figure 3: bounds with 4 routers"]
    assert (tab.locator(".scatterlayer .point").count(), tab.trouble) == (6, [])
