import pytest

import tapmesh


@pytest.mark.parametrize(
    ("shape", "routers", "links"),
    [("grid", 49, 84), ("grid", 10, 13), ("hex", 7, 12), ("hex", 91, 240), ("line", 5, 4)],
)
def test_lattices_have_their_links(shape, routers, links):
    mesh = tapmesh.generate(shape, routers=routers)
    assert (len(mesh.routers), len(mesh.links), len(mesh.islands)) == (routers, links, 1)


@pytest.mark.parametrize("degree", [6, 12])
def test_a_random_mesh_is_connected_with_about_its_degree(degree):
    mesh = tapmesh.generate("random", routers=400, degree=degree)
    assert len(mesh.islands) == 1
    assert 2 * len(mesh.links) / 400 == pytest.approx(degree, rel=0.15)


def test_the_seed_decides_demands_and_costs():
    def routers(seed):
        keys = {"demand": [1, 5], "gateway_cost": [1, 1.6], "gateway_count": 3}
        return list(tapmesh.generate("random", seed=seed, **keys).routers.values())

    assert routers(1) == routers(1) != routers(2)
    assert {router.demand for router in routers(1)} == {1, 2, 3, 4, 5}
    assert all(1 <= router.gateway_cost <= 1.6 for router in routers(1))
    assert sum(router.gateway for router in routers(1)) == 3


def test_a_generated_file_runs(cli, tmp_path):
    file = tmp_path / "hex.json"
    assert cli("generate", "hex", "--routers", 19, "--gateways", 0, "--out", file).status == 0
    assert cli("run", file, "--runtime", "sim", "--json").json["total_flow"] == 6 + 2 * 12
