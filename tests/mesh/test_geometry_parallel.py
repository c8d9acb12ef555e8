"""Run as a script, this file describes some domains in terms that must not depend on the ranks."""

import hashlib
import json
import sys
from pathlib import Path

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
from geometry_helpers import (
    BOX,
    CIRCLE,
    I_SECTION,
    RECTANGLE,
    TEE,
    corners_of,
    domain_of,
    facet_points,
    with_bars,
)

from bazant_thonguthai.errors import InputError
from bazant_thonguthai.mesh import Probes

WALL = {"shape": "wall", "thickness": "30 mm"}
QUARTER = with_bars(RECTANGLE, (200, 40, 20)) | {
    "mirror": ["right", "top"],
    "tube": {"material": "steel", "thickness": "5 mm", "gap_conductance": "200 W/m^2/K"},
}
# Tensor grids, which all ranks build together.
GRIDS = [
    (RECTANGLE, "all"),
    (RECTANGLE | {"width": "20 mm"}, "all"),  # with fewer columns than there are ranks
    (QUARTER | {"bar": []}, "left", ["concrete", "steel"]),
    (RECTANGLE | {"axisymmetric": True}, "all"),
    (TEE, ["web", "bottom"]),
    (I_SECTION, "all"),
]
TUNNEL = {"mesh": str(Path(__file__).parents[2] / "meshes/tunnel_lining.geo"), "unit": "mm"}


def describe(domain, points):
    mesh, comm = domain.mesh, domain.mesh.comm
    original = np.asarray(mesh.topology.original_cell_index)
    probes = Probes(domain, list(map(str, points)), points)
    tables = [
        np.column_stack([original, domain.cell_material, domain.cell_bar]),
        np.column_stack([original, mesh.geometry.input_global_indices[mesh.geometry.dofmaps[0]]]),
        np.column_stack([original, corners_of(domain).reshape(len(original), -1)]),
        np.column_stack([probes.held, original[probes.cells], probes.weights]),
        *(facet_points(domain, facets).min(axis=1) for facets in domain.faces.values()),
        *(facet_points(domain, facets).min(axis=1) for facets in domain.boundary_facets),
    ]
    rows = [sorted(comm.allreduce(table.tolist())) for table in tables]
    rows += [list(domain.faces), domain.insulated, comm.bcast(domain.face_sides).tolist()]
    shares = comm.allgather(len(original))
    return {
        "digest": hashlib.sha256(repr(rows).encode()).hexdigest(),
        "every probe held once": [row[0] for row in rows[3]] == list(range(len(points))),
        "balanced": min(shares) >= max(1, max(shares) - 1),
    }


def refusals(comm, task):
    try:
        task()
    except InputError as error:
        return comm.allgather(str(error))
    return comm.allgather(None)


def main(comm):
    square = dolfinx.mesh.create_unit_square(comm, 4, 4, dolfinx.mesh.CellType.quadrilateral)
    left = dolfinx.mesh.locate_entities_boundary(square, 1, lambda x: x[0] < 1e-9)
    own = {"mesh": square, "facet_tags": dolfinx.mesh.meshtags(square, 1, np.sort(left), 7)}
    circle = domain_of(CIRCLE, comm=comm)
    domains = [
        describe(domain_of(WALL, "front", cell_size="10 mm", comm=comm), [[0.01], [0.02], [0]]),
        describe(domain_of(with_bars(RECTANGLE, (40, 40, 20)), comm=comm), [[0.1, 0.05]]),
        describe(domain_of(QUARTER, comm=comm), [[0.2, 0.1], [0.005, 0.05]]),
        describe(circle, [[0, 0], [0.06, 0.08]]),
        describe(domain_of(BOX, ["left", "front"], comm=comm), [[0.1, 0.05, 0.05]]),
        describe(domain_of(TUNNEL, "fire", comm=comm), [[0, 4.0], [0, 4.3]]),
        describe(domain_of(own, 7, comm=comm), [[0.5, 0.5]]),
        *(describe(domain_of(*each, cell_size="10 mm", comm=comm), []) for each in GRIDS),
    ]
    refused = {
        "lies on the axis": refusals(comm, lambda: domain_of(GRIDS[3][0], "left", comm=comm)),
        "outside": refusals(comm, lambda: Probes(circle, ["a"], [[0.0715, 0.0715]])),
        "does not exist": refusals(comm, lambda: domain_of(TUNNEL, "fir", comm=comm)),
        "more MPI ranks": refusals(comm, lambda: domain_of(WALL, cell_size="30 mm", comm=comm)),
    }
    return {"domains": domains, "refused": refused}


@pytest.fixture(scope="module")
def serial():
    return main(MPI.COMM_SELF)


@pytest.mark.parametrize("ranks", [2, 3])
def test_domains_probes_and_refusals_are_the_same_on_any_ranks(on_ranks, serial, ranks, tmp_path):
    process = on_ranks(ranks, __file__, tmp_path / "outcome.json", timeout=120)
    assert process.returncode == 0, process.stderr
    outcome = json.loads((tmp_path / "outcome.json").read_text())
    assert outcome["domains"] == serial["domains"]
    assert all(all(domain.values()) for domain in outcome["domains"])
    for words, messages in outcome["refused"].items():
        assert [words in message for message in messages] == [True] * ranks


if __name__ == "__main__":
    result = main(MPI.COMM_WORLD)
    if MPI.COMM_WORLD.rank == 0:
        Path(sys.argv[1]).write_text(json.dumps(result))
