"""Member definitions, and their discretisation into elements, supports, springs and loads.

A straight member lies along x, and y runs up its section. Loads act downwards, and a sagging moment
is positive. A ring runs clockwise, so the bottom of its section faces inwards.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from ..section.resistance import IMPERFECTION
from .elements import GAUSS, HINGE_AT_END, HINGE_AT_START, Elements

type End = Literal["pinned", "fixed", "free"]
type _Division = tuple[np.ndarray, np.ndarray]  # the nodes, and the rule of each element

_PER_SPAN, _PER_RING = 10, 48  # elements
# A plastic hinge extends half the depth to each side of a support or a point load, which makes its
# element two depths long. That length is part of the model, and is never refined.
_HINGE_ELEMENT = 2.0
_LONGEST_HINGE_ELEMENT = 1 / 6  # of the span
_SAME_PLACE = 1e-3  # of the span
SAMPLES = np.linspace(0, 1, 5)  # the places along an element at which its deflection is read


@dataclass(frozen=True)
class Straight:
    """A beam, a slab or a column, in SI units. Its second end may move along the axis."""

    spans: tuple[float, ...]
    ends: tuple[End, End] = ("pinned", "pinned")
    axial: float = 0.0
    distributed: float = 0.0
    points: tuple[tuple[float, float], ...] = ()  # the distance from the first end, and the force
    end_moments: tuple[float, ...] = (0.0, 0.0)
    axial_stiffness: float = 0.0
    imperfection: float | None = None  # the default in compression is the buckling length / 400

    @property
    def supports(self) -> np.ndarray:
        """The positions of the ends of all spans, including free ends."""
        return np.cumsum([0.0, *self.spans])

    @property
    def held_at(self) -> np.ndarray:
        """The positions of the supports, excluding free ends."""
        return self.supports[self.ends[0] == "free" : -1 if self.ends[1] == "free" else None]


@dataclass(frozen=True)
class Ring:
    """A ring of lining 1 m wide, under the uniform pressure that gives its hoop force (SI)."""

    radius: float
    axial: float = 0.0
    ground_stiffness: float = 0.0  # Pa/m
    fire_arc: float = 2 * np.pi  # centred on the crown


@dataclass(frozen=True)
class Frame:
    """A discretised member. Its vectors and matrices span all the unknowns."""

    elements: Elements
    stations: np.ndarray  # the distances along the axis of both ends of each element
    spans: np.ndarray  # for each element: its span, twice a cantilever's, or a ring's diameter
    across: np.ndarray  # for each element and each of `SAMPLES`: the row that gives its deflection
    is_heated: np.ndarray  # for each element
    held: list[int]  # the unknowns that are fixed at zero
    loads: np.ndarray
    springs: np.ndarray  # for each spring: the row that gives its compression
    spring_stiffness: np.ndarray
    springs_pull: bool = False
    follower: np.ndarray | None = None  # the load stiffness, if the loads rotate with the member
    bedding: np.ndarray | None = None  # a stiffness that acts only while the load is changed
    rigid_modes: list[tuple[np.ndarray, float]] = field(default_factory=list)  # (mode, stiffness)
    imperfection: float = 0.0

    def stations_at(self, shares: np.ndarray) -> np.ndarray:
        """Return the distances along the axis at the given fractions of each element."""
        return (self.stations[:, :1] + np.diff(self.stations) * shares).ravel()


def frames_of(member: Straight | Ring, depth: float, refinement: float = 1.0) -> list[Frame]:
    """Return one frame, or for a column two frames with opposite imperfections."""
    if isinstance(member, Ring):
        return [_ring(member, depth, refinement)]
    frame = _straight(member, depth, refinement)
    if member.imperfection == 0 or (member.imperfection is None and member.axial <= 0):
        return [frame]
    shape, usual = _buckling_mode(frame)
    size = member.imperfection or usual
    x, rules = frame.elements.points[:, 0], frame.elements.rules
    return [
        replace(frame, elements=Elements(np.column_stack([x, y * shape]), rules), imperfection=size)
        for y in (-size, size)
    ]


def _buckling_mode(frame: Frame) -> tuple[np.ndarray, float]:
    """Return the first buckling mode at the nodes, scaled to 1, and the default imperfection.

    The default is the peak deflection at which the mode's sine wave has an amplitude of 1/400 of
    the buckling length. With fixed ends, the peak is twice the amplitude.
    """
    from scipy.linalg import eigh  # slow to load, and most runs have no member

    elements = frame.elements
    straight = elements.deform(np.zeros(elements.size))
    bending = elements.assemble(straight, np.zeros(2), np.eye(2))[1]
    softening = -elements.assemble(straight, np.array([1.0, 0.0]), np.zeros((2, 2)))[1]
    free = np.delete(np.arange(elements.size), frame.held)
    values, modes = eigh(softening[np.ix_(free, free)], bending[np.ix_(free, free)])
    mode = np.zeros(elements.size)
    mode[free] = modes[:, -1]
    mode /= max((frame.across @ mode).ravel(), key=abs)
    curvatures = (straight.gradient @ mode[elements.unknowns, None])[:, 1::2]
    # A cubic overstates a sine's curvature away from the Gauss points, by 2 % in a long hinge.
    s, h = elements.rules[:, :, None], elements.lengths[:, None, None]
    curvatures /= 1 + h**2 / values[-1] * (s * s - s + 1 / 6) / 2
    length, amplitude = np.pi * values[-1] ** 0.5, np.abs(curvatures).max() * values[-1]
    return mode[1 : 3 * len(elements.points) : 3], float(IMPERFECTION * length / amplitude)


def _straight(member: Straight, depth: float, refinement: float) -> Frame:
    x, rules = _spans_divided(member, depth, refinement)
    elements = Elements(np.column_stack([x, np.zeros_like(x)]), rules)
    unit, last = np.eye(elements.size), 3 * (len(x) - 1)

    def lateral(at: float) -> int:
        return 3 * int(np.abs(x - at).argmin()) + 1

    held, lengths = [0, *map(lateral, member.supports[1:-1])], np.array(member.spans)
    for end, node, span in zip(member.ends, (0, last), (0, -1), strict=True):
        held += {"free": [], "pinned": [node + 1], "fixed": [node + 1, node + 2]}[end]
        lengths[span] *= 2 if end == "free" else 1
    loads = elements.distributed(member.distributed)
    for at, force in member.points:
        loads[lateral(at)] -= force
    loads[[2, last + 2, last]] += -member.end_moments[0], member.end_moments[1], -member.axial
    s, h = SAMPLES, elements.lengths[:, None]
    rising, bow = s * s * (3 - 2 * s), h * s * (1 - s)
    cubics = np.stack(np.broadcast_arrays(1 - rising, bow * (1 - s), rising, -bow * s), axis=-1)
    return Frame(
        elements,
        stations=np.column_stack([x[:-1], x[1:]]),
        spans=lengths[np.searchsorted(member.supports[1:-1], (x[:-1] + x[1:]) / 2)],
        across=cubics @ unit[elements.unknowns[:, [1, 2, 4, 5]]],
        is_heated=np.ones(len(rules), bool),
        held=held,
        loads=loads,
        springs=unit[[last]],
        spring_stiffness=np.array([member.axial_stiffness]),
        # The surrounding structure is not assumed to take over load from a column that shortens.
        springs_pull=member.axial <= 0,
    )


def _spans_divided(member: Straight, depth: float, refinement: float) -> _Division:
    """Divide the spans into elements, with a hinge wherever the moment may peak sharply."""
    supports, pieces = member.supports, []
    without_moment = [
        at
        for at, end, moment in zip(supports[[0, -1]], member.ends, member.end_moments, strict=True)
        if end != "fixed" and not moment
    ]
    for left, right in pairwise(supports):
        span, breaks = right - left, [left]
        # A column that buckles forms a hinge near its middle.
        middle = [left + span / 2] if member.axial > 0 and "free" not in member.ends else []
        for at in sorted([at for at, _ in member.points] + middle):
            if breaks[-1] + _SAME_PLACE * span < at < right - _SAME_PLACE * span:
                breaks.append(at)
        hinge = min(_HINGE_ELEMENT * depth, _LONGEST_HINGE_ELEMENT * span)
        size = span / (_PER_SPAN * refinement)
        pieces.append(_divided([*breaks, right], without_moment, hinge, size))
    nodes, rules = zip(*pieces, strict=True)
    return np.unique(np.concatenate(nodes)), np.concatenate(rules)


def _divided(
    breaks: list[float], without_hinge: list[float], hinge: float, size: float
) -> _Division:
    """Divide into elements no longer than `size`, with a hinge element beside each break."""
    nodes, rules = breaks[:1], []
    for start, end in pairwise(breaks):
        length = min(hinge, (end - start) / 3)
        before, after = (length * (at not in without_hinge) for at in (start, end))
        count = max(int(np.ceil((end - start - before - after) / size - 1e-9)), 1)
        between = np.linspace(start + before, end - after, count + 1)
        nodes += [*between[0 if before else 1 :], *[end] * bool(after)]
        rules += [HINGE_AT_START] * bool(before) + [GAUSS] * count + [HINGE_AT_END] * bool(after)
    return np.array(nodes), np.array(rules)


def _ring(ring: Ring, depth: float, refinement: float) -> Frame:
    """Discretise a ring, with a hinge at each edge of the fire. Stations start at the crown."""
    edge, size = ring.fire_arc / 2, 2 * np.pi / _PER_RING
    edges = [-edge, edge] if edge < np.pi * (1 - _SAME_PLACE) else []
    hinge, plain = min(_HINGE_ELEMENT * depth / ring.radius, 1.5 * size), [-np.pi, 0.0, np.pi]
    angles, rules = _divided(sorted(plain + edges), plain, hinge, size / refinement)
    steps, (sin, cos) = np.diff(angles), (np.sin(angles[:-1]), np.cos(angles[:-1]))
    count = len(steps)
    elements = Elements(ring.radius * np.column_stack([sin, cos]), rules)
    unit = np.eye(elements.size)
    x, y = unit[0 : 3 * count : 3], unit[1 : 3 * count : 3]
    outward = sin[:, None] * x + cos[:, None] * y
    shares = (steps + np.roll(steps, 1)) / (4 * np.pi)

    # The pressure is a follower load, so its forces are the derivative of the enclosed area.
    pressure = ring.axial / (ring.radius * np.average(np.cos(steps / 2), weights=steps))
    crossed = x.T @ (np.roll(y, -1, axis=0) - np.roll(y, 1, axis=0)) / 2
    follower = pressure * (crossed + crossed.T)
    stiffness = ring.ground_stiffness * 2 * np.pi * ring.radius * shares
    # While the hoop force grows, the ground follows the ring inwards. It still resists any other
    # change of shape, along the half of the ring that moves outwards.
    ovalising = outward - shares @ outward
    return Frame(
        elements,
        stations=ring.radius * np.column_stack([angles[:-1], angles[1:]]),
        spans=np.full(count, 2 * ring.radius),
        across=np.column_stack([1 - SAMPLES, SAMPLES]) @ outward[elements.ends],
        is_heated=np.abs(angles[:-1] + steps / 2) < edge,
        held=[],
        loads=follower @ (ring.radius * outward.sum(axis=0)),
        springs=outward,
        spring_stiffness=stiffness,
        follower=follower,
        bedding=ovalising.T @ (stiffness[:, None] / 2 * ovalising),
        rigid_modes=[
            (shares @ (cos[:, None] * x - sin[:, None] * y), 1.0),
            (shares @ x, 1e-6),  # too weak to take any load from the ground
            (shares @ y, 1e-6),
        ],
    )
