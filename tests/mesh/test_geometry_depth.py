"""Depths below a surface whose sides are joined into long lines, against every single side."""

import numpy as np
import pytest
from geometry_helpers import CIRCLE, I_SECTION, RECTANGLE, domain_of

from bazant_thonguthai.mesh import depth
from bazant_thonguthai.mesh.space import Space


@pytest.mark.parametrize(
    ("shape", "fire", "lines"),
    [(RECTANGLE, ["left", "bottom"], 2), (I_SECTION, "all", 12), (CIRCLE, "all", None)],
)
def test_joining_sides_changes_no_depth(shape, fire, lines):
    domain = domain_of(shape, fire, cell_size="10 mm")
    space = Space(domain.mesh, axisymmetric=False)
    is_heated = np.isin(space.cell_facets, domain.boundary_facets[0])
    sides = space.points[space.facet_nodes(*np.nonzero(is_heated))]
    assert len(depth._joined(sides)) == (lines or len(sides))
    wanted = depth._distance(space.points[:, None], sides).min(axis=1)
    assert depth.Depth(space, is_heated - 1).of_nodes == pytest.approx(wanted, abs=1e-14)
