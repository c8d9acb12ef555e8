"""Solve a slab in OpenSeesPy: read it as JSON, and write its deflection and thrust over time.

This file runs in an environment of its own, and imports nothing from the package.
"""

import json
import sys
from pathlib import Path

import openseespy.opensees as ops

ELEMENTS, LAYERS, SUBSTEPS = 20, 60, 4


def build(slab):
    depth, span, strength = slab["depth"], slab["span"], slab["f_c"]
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node in range(ELEMENTS + 1):
        ops.node(node + 1, span * node / ELEMENTS, 0.0)
    ops.fix(1, 1, 1, 0)
    ops.fix(ELEMENTS + 1, 0, 1, 0)
    # OpenSees needs a trace of tension, and some strength after crushing, to converge.
    softening = -strength, -0.0025, -0.05 * strength, -0.02, 0.1
    ops.uniaxialMaterial("Concrete02Thermal", 1, *softening, 1e-5 * strength, 0.1 * strength)
    ops.uniaxialMaterial("Steel01Thermal", 2, slab["f_y"], 200e9, 1e-4)
    ops.section("FiberThermal", 1)
    for layer in range(LAYERS):
        ops.fiber(depth * ((layer + 0.5) / LAYERS - 0.5), 0.0, depth / LAYERS, 1)
    for height, area in slab["bars"]:
        ops.fiber(height, 0.0, area, 2)
    ops.geomTransf("Corotational", 1)
    ops.beamIntegration("Legendre", 1, 1, 3)
    for element in range(1, ELEMENTS + 1):
        ops.element("dispBeamColumnThermal", element, element, element + 1, 1, 1)


def settle():
    for algorithm in (
        ["Newton"],
        ["KrylovNewton"],
        ["NewtonLineSearch"],
        ["ModifiedNewton", "-initial"],
    ):
        ops.algorithm(*algorithm)
        if ops.analyze(1) == 0:
            return True
    return False


def solve(slab):
    build(slab)
    ops.timeSeries("Linear", 1)
    ops.timeSeries("Constant", 2)
    ops.pattern("Plain", 1, 1)
    for node in range(2, ELEMENTS + 1):
        ops.load(node, 0.0, -slab["load"] * slab["span"] / ELEMENTS, 0.0)
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-7, 200)
    ops.integrator("LoadControl", 0.1)
    ops.algorithm("Newton")
    ops.analysis("Static")
    if not all(settle() for _ in range(10)):
        return []
    ops.loadConst("-time", 0.0)

    end, stiffness = ELEMENTS + 1, slab["axial_stiffness"]
    start = ops.nodeDisp(end, 1)
    if stiffness:  # a truss that is added now has no force in the present deformed shape
        ops.node(99, slab["span"] + 1, 0.0)
        ops.fix(99, 1, 1, 1)
        ops.uniaxialMaterial("Elastic", 3, stiffness)
        ops.element("Truss", 99, end, 99, 1.0, 3)
    rows, before = [], slab["rises"][0]
    for time, rises in zip(slab["times"], slab["rises"], strict=True):
        for share in (step / SUBSTEPS for step in range(1, SUBSTEPS + 1)):
            points = zip(before, rises, slab["heights"], strict=True)
            profile = [x for a, b, height in points for x in (a + share * (b - a), height)]
            ops.pattern("Plain", 2, 2)
            ops.eleLoad("-ele", *range(1, end), "-type", "-beamThermal", *profile)
            if not settle():
                return rows
            ops.remove("loadPattern", 2)
        thrust = stiffness * (ops.nodeDisp(end, 1) - start)
        rows.append([time, -ops.nodeDisp(ELEMENTS // 2 + 1, 2), thrust])
        before = rises
    return rows


if __name__ == "__main__":
    given, found = map(Path, sys.argv[1:])
    found.write_text(json.dumps(solve(json.loads(given.read_text()))))
