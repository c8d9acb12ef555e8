"""Plane corotational beam elements, which allow large displacements and rotations.

Curvature and axial strain both vary linearly along an element, and are sampled at two sections. The
element therefore has as many deformation modes as its sections have strains. This keeps the section
forces in exact equilibrium with the end forces, however far cracking moves the neutral axis.

The unknowns are x, y and the rotation of each node, followed by the amplitude of the linear part of
each element's axial strain.
"""

from typing import NamedTuple

import numpy as np

GAUSS = (0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5)
HINGE_AT_START, HINGE_AT_END = (0.0, 2 / 3), (1 / 3, 1.0)
"""The positions of an element's two sections, as fractions of its length. A hinge element uses the
Gauss-Radau rule, in which the end section represents a quarter of the element.
"""
# Bending lengthens the axis by ½ θᵀ _BOWING θ per metre, where θ holds the end rotations.
_BOWING = np.array([[4.0, -1.0], [-1.0, 4.0]]) / 30


class Deformation(NamedTuple):
    """The section strains, and the derivatives that turn section forces into nodal forces."""

    strains: np.ndarray  # a row for each section: shortening and curvature
    chord: np.ndarray  # the length of each element
    along: np.ndarray  # derivative of the chord length by the element's seven unknowns
    across: np.ndarray  # derivative of the chord rotation by the same unknowns
    turning: np.ndarray  # derivatives of the two end rotations, measured from the chord
    bowing: np.ndarray  # derivative of the axis length by the end rotations
    gradient: np.ndarray  # derivative of the element's four strains by its seven unknowns


class Elements:
    """A chain in which element i joins nodes i and i + 1. In a ring, the last ends at node 0."""

    def __init__(self, points: np.ndarray, rules: np.ndarray) -> None:
        count, nodes = len(rules), len(points)
        self.points, self.rules = points, rules
        self.size = 3 * nodes + count
        self.ends = np.column_stack([np.arange(count), (np.arange(count) + 1) % nodes])
        at_nodes = (3 * self.ends[:, :, None] + np.arange(3)).reshape(count, 6)
        self.unknowns = np.column_stack([at_nodes, 3 * nodes + np.arange(count)])
        self._entries = (self.unknowns[:, :, None] * self.size + self.unknowns[:, None]).ravel()
        self._chords = points[self.ends[:, 1]] - points[self.ends[:, 0]]
        self.lengths = np.hypot(*self._chords.T)

        first = (rules[:, 1] - 0.5) / (rules[:, 1] - rules[:, 0])
        self.weights = (self.lengths[:, None] * np.column_stack([first, 1 - first])).ravel()
        # Maps the elongation, the two end rotations and the linear axial mode to the strains.
        modes = np.zeros((count, 2, 2, 4))
        modes[:, :, 0, 0], modes[:, :, 0, 3] = -1.0, 1 - 2 * rules
        modes[:, :, 1, 1], modes[:, :, 1, 2] = 6 * rules - 4, 6 * rules - 2
        self._modes = modes.reshape(count, 4, 4) / self.lengths[:, None, None]

    def deform(self, displacements: np.ndarray) -> Deformation:
        own, count = displacements[self.unknowns], len(self.lengths)
        moved = own[:, 3:5] - own[:, :2]
        (x, y), (x0, y0) = (self._chords + moved).T, self._chords.T
        chord = np.hypot(x, y)
        rotations = own[:, [2, 5]] - np.arctan2(x0 * y - y0 * x, x0 * x + y0 * y)[:, None]
        bowing = self.lengths[:, None] * (rotations @ _BOWING)
        # The change in chord length, written so as to avoid cancellation.
        stretch = ((2 * self._chords + moved) * moved).sum(axis=1) / (chord + self.lengths)
        stretch += (bowing * rotations).sum(axis=1) / 2

        cos, sin = x / chord, y / chord
        along, across = np.zeros((2, count, 7))
        along[:, 3], along[:, 4], across[:, 3], across[:, 4] = cos, sin, -sin / chord, cos / chord
        along[:, :2], across[:, :2] = -along[:, 3:5], -across[:, 3:5]
        jacobian = np.zeros((count, 4, 7))
        jacobian[:, 1:3] = -across[:, None]
        jacobian[:, 1, 2] = jacobian[:, 2, 5] = jacobian[:, 3, 6] = 1.0
        turning = jacobian[:, 1:3]
        jacobian[:, 0] = along + (bowing[:, None] @ turning)[:, 0]
        amplitudes = np.column_stack([stretch, rotations, own[:, 6]])
        strains = (self._modes @ amplitudes[:, :, None]).reshape(-1, 2)
        return Deformation(strains, chord, along, across, turning, bowing, self._modes @ jacobian)

    def assemble(
        self, deformed: Deformation, forces: np.ndarray, stiffness: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the nodal forces and the tangent stiffness, given those of the sections."""
        count, gradient = len(self.lengths), deformed.gradient
        weighted = (self.weights[:, None] * forces).reshape(count, 1, 4)
        nodal = (weighted @ gradient)[:, 0]
        resisted = (self.weights[:, None, None] * stiffness) @ gradient.reshape(-1, 2, 7)
        matrices = gradient.transpose(0, 2, 1) @ resisted.reshape(count, 4, 7)

        basic = (weighted @ self._modes)[:, 0]
        tension, turning = basic[:, 0], deformed.turning
        moments = (basic[:, 1:3] + tension[:, None] * deformed.bowing).sum(axis=1)
        along, across = deformed.along[:, :, None], deformed.across[:, None]
        shear = (moments / deformed.chord)[:, None, None] * along * across
        matrices += shear + shear.transpose(0, 2, 1)
        matrices += (tension * deformed.chord)[:, None, None] * across.transpose(0, 2, 1) * across
        bending = turning.transpose(0, 2, 1) @ (_BOWING @ turning)
        matrices += (tension * self.lengths)[:, None, None] * bending
        matrix = np.bincount(self._entries, matrices.ravel(), self.size**2)
        return self.gathered(nodal), matrix.reshape(self.size, self.size)

    def gathered(self, nodal: np.ndarray) -> np.ndarray:
        """Assemble a global vector from a row of seven values for each element."""
        return np.bincount(self.unknowns.ravel(), nodal.ravel(), self.size)

    def distributed(self, load: float) -> np.ndarray:
        """Return the nodal forces of a downward load [N/m] on a horizontal member.

        The end moments are chosen so that both sections get their exact bending moment.
        """
        force, (a, b) = load * self.lengths / 2, self.rules.T
        start, end = force * self.lengths * [a * b, (1 - a) * (1 - b)]
        shear = (end - start) / self.lengths
        nodal = np.zeros((len(force), 7))
        nodal[:, [1, 2, 4, 5]] = np.column_stack([shear - force, -start, -shear - force, end])
        return self.gathered(nodal)
