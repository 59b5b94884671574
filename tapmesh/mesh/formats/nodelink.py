"""The mesh file: networkx node-link JSON."""

import json
from dataclasses import asdict
from typing import Any

from tapmesh.mesh.model import Link, Mesh, Router


def read_nodelink(document: Any) -> Mesh:
    return Mesh(
        (Router(**node) for node in document["nodes"]),
        (Link(**{"reverse_cost": link.get("cost", 1.0), **link}) for link in document["links"]),
    )


def write_nodelink(mesh: Mesh) -> str:
    def stated(record: Router | Link) -> dict[str, Any]:
        return {k: v for k, v in asdict(record).items() if v not in (None, float("inf"))}

    nodes = [stated(router) for router in mesh.routers.values()]
    return json.dumps({"format": 1, "nodes": nodes, "links": [stated(x) for x in mesh.links]})
