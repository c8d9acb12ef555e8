"""Members whose answers are known in closed form: elastic, plastic, buckling and heated."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from bazant_thonguthai.mechanics.member.layout import Ring, Straight
from bazant_thonguthai.mechanics.member.whole_member import WholeMember
from bazant_thonguthai.mechanics.section.fibres import Fibres
from bazant_thonguthai.physics.strength import COLD, SteelStrength

from .. import page

TOLERANCE = 0.005
# A steel bar 100 mm square, as two fibres that have its area and its second moment of area.
# Steel keeps its stiffness up to 100 °C.
DEPTH, AREA, MODULUS = 0.1, 0.01, 200e9
LEVER = DEPTH / 12**0.5
EA, EI, SPAN = MODULUS * AREA, MODULUS * AREA * LEVER**2, 6.0
PINNED, FIXED, PROPPED, CANTILEVER = (
    ("pinned", "pinned"),
    ("fixed", "fixed"),
    ("fixed", "pinned"),
    ("fixed", "free"),
)
type Check = tuple[str, float, float]  # the name, the computed value and the exact value


def bar(bottom: float = 0.0, top: float = 0.0, strength: float = 1500e6) -> list[Fibres]:
    """The bar's section, with its bottom and top fibres warmed by the given kelvin."""
    theta, heights = COLD + np.array([bottom, top]), np.array([[-LEVER], [LEVER]])
    return [Fibres(SteelStrength(strength), heights, np.full(2, AREA / 2), theta, theta)]


def expansion(kelvin: float) -> float:
    return 1.2e-5 * kelvin + 0.4e-8 * ((20 + kelvin) ** 2 - 20**2)


def solved(member: Straight | Ring, warmed: tuple[float, float] | None = None):
    found = WholeMember(member, bar(), DEPTH)
    if warmed:
        found.advance(3600.0, bar(*warmed))
    return found.governing.readings[-1]


def elastic() -> Iterator[Check]:
    q, L = 1e3, SPAN
    loaded = Straight((L,), distributed=q)
    yield "Simple span: deflection", solved(loaded).deflection, 5 * q * L**4 / (384 * EI)
    yield "Simple span: moment", solved(loaded).greatest_moment, q * L**2 / 8
    fixed = solved(replace(loaded, ends=FIXED))
    yield "Fixed ends: deflection", fixed.deflection, q * L**4 / (384 * EI)
    yield "Fixed ends: moment", fixed.least_moment, -q * L**2 / 12
    tip = solved(replace(loaded, ends=CANTILEVER)).deflection
    yield "Cantilever: deflection", tip, q * L**4 / (8 * EI)
    three = solved(replace(loaded, spans=(L, L, L))).least_moment
    yield "Three spans: moment over a support", three, -q * L**2 / 10
    overhang = solved(Straight((L, L / 3), ("pinned", "free"), points=((4 * L / 3, q),)))
    yield "Overhang with a point load: deflection", overhang.deflection, 4 * q * L**3 / (81 * EI)
    point = solved(Straight((L,), points=((L / 4, q),)))
    yield "Point load at a quarter: moment", point.greatest_moment, 3 * q * L / 16
    one_end = solved(Straight((L,), end_moments=(q, 0.0))).deflection
    yield "Moment on one end: deflection", one_end, q * L**2 / (9 * 3**0.5 * EI)
    angle = 0.8
    rolled = solved(Straight((L,), CANTILEVER, end_moments=(0.0, angle * EI / L))).deflection
    yield "Cantilever rolled through 46°: deflection", rolled, L * (1 - np.cos(angle)) / angle


def plastic() -> Iterator[Check]:
    strength, q, L = 200e6, 1e3, SPAN
    hinge = strength * AREA * LEVER
    for name, member, factor in (
        ("Fixed ends", Straight((L,), FIXED, distributed=q), 16),
        ("Two spans", Straight((L, L), distributed=q), 6 + 4 * 2**0.5),
    ):
        used = WholeMember(member, bar(strength=strength), DEPTH).utilisation()
        yield f"{name}: plastic collapse load", q / used, factor * hinge / L**2


def buckling() -> Iterator[Check]:
    """Euler's load is found from an imperfect column's deflection, by Southwell's relation."""
    propped = brentq(lambda x: np.tan(x) - x, 4, 4.6) / np.pi
    for ends, waves in ((PINNED, 1), (FIXED, 2), (PROPPED, propped), (CANTILEVER, 0.5)):
        euler, crooked = (waves * np.pi / SPAN) ** 2 * EI, 1e-3
        found = solved(Straight((SPAN,), ends, axial=0.9 * euler, imperfection=crooked))
        load = found.axial_force * (1 + crooked / found.deflection)
        yield f"Euler's load, {ends[0]} and {ends[1]}", load, euler
    euler, eccentricity = np.pi**2 * EI / SPAN**2, 0.01
    force, moment = euler / 2, eccentricity * euler / 2
    found = solved(Straight((SPAN,), axial=force, end_moments=(moment, moment), imperfection=0))
    secant = eccentricity * (1 / np.cos(np.pi / 2 / 2**0.5) - 1)
    yield "Eccentric column: deflection by the secant formula", found.deflection, secant
    # The ring is made to yield just after buckling, so that it can carry no more.
    radius = 3.0
    critical = 3 * EI / radius**2
    ring = WholeMember(Ring(radius, 0.37 * critical), bar(strength=1.05 * critical / AREA), DEPTH)
    yield "Free ring: buckling force", 0.37 * critical / ring.utilisation(), critical


def heated() -> Iterator[Check]:
    strain, L, spring = expansion(80), 2.0, 5e8
    held = solved(Straight((L,), axial_stiffness=spring), (80, 80)).axial_force
    yield "Bar on a spring: force", held, strain / (1 / EA + 1 / (spring * L))
    curvature = strain / (2 * LEVER)
    yield "Free thermal bowing", solved(Straight((L,)), (80, 0)).deflection, curvature * L**2 / 8
    continuous = solved(Straight((L, L)), (80, 0)).least_moment
    yield "Two spans heated from below: moment", continuous, -1.5 * EI * curvature
    radius, ground = 3.0, 1e8
    hoop = solved(Ring(radius, ground_stiffness=ground), (80, 80)).axial_force
    yield "Ring on springs: hoop force", hoop, strain / (1 / EA + 1 / (ground * radius**2))
    half_arc = np.pi / 3
    crown = solved(Ring(radius, fire_arc=2 * half_arc), (8, 0)).least_moment
    # The last factor is for the expansion of the heated arc's axis.
    share = (half_arc + 2 * np.sin(half_arc) * (1 + LEVER / radius)) / np.pi
    yield "Ring heated over 120°: moment", crown, -share * EI * expansion(8) / (2 * LEVER)


GROUPS = elastic, plastic, buckling, heated


def main() -> bool:
    errors = {name: found / exact - 1 for group in GROUPS for name, found, exact in group()}
    rows = [
        [name, f"{100 * error:+.2f} %", page.verdict(abs(error) <= TOLERANCE)]
        for name, error in errors.items()
    ]
    page.publish("member-exact", page.table(["Closed form", "Error", "Within 0.5 %"], rows))
    return all(abs(error) <= TOLERANCE for error in errors.values())
