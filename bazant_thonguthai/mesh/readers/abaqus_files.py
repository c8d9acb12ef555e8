"""Read the mesh of an Abaqus or CalculiX input file: its parts, sets and surfaces."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import InputError
from ..core.cells import Floats, Ints, check_cell_count
from ..core.raw import Block, RawMesh
from .abaqus_cards import Card, read_cards

# (dimension, pattern of the element type, number of nodes). If that is 0, the pattern captures it.
_TYPES = [
    (3, r"(?:[DQAE]|EM|DC)?C3D(\d+)", 0),
    (3, r"SC(\d)", 0),
    (2, r"(?:D?C2D|DCC2D|AC2D|(?:D|DC|A)?CG?AX|CPEG?|CPS|M3D|R3D|SFM3D|DS|S)(\d)", 0),
    (2, r"STRI(\d)", 0),
    (1, r"(?:T[23]D|DC1D|DCC1D|R2D|RB[23]D)(\d)", 0),
    (1, r"B[23][13]()", 2),
    (1, r"B[23]2()", 3),
]
# Which nodes are corners, by dimension and node count. A 3-node line lists its midpoint second.
_CORNERS: dict[int, dict[int, Sequence[int]]] = {
    1: {2: [0, 1], 3: [0, 2]},
    2: dict.fromkeys((3, 6), range(3)) | dict.fromkeys((4, 8, 9), range(4)),
    3: dict.fromkeys((4, 10), range(4))
    | {5: range(5)}
    | dict.fromkeys((6, 15), range(6))
    | dict.fromkeys((8, 20, 27), range(8)),
}
# The corners of the faces S1, S2, ..., counted from 1, for each dimension and number of corners.
_FACES = {
    (1, 2): "1 2",
    (2, 3): "12 23 31",
    (2, 4): "12 23 34 41",
    (3, 4): "123 142 243 341",
    (3, 5): "1234 152 253 354 451",
    (3, 6): "123 465 1452 2563 3641",
    (3, 8): "1234 5876 1562 2673 3784 4851",
}
_UNSUPPORTED = ("system", "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy")
_EMBEDDED = ("embeddedelement", "rebar", "rebarlayer")


@dataclass
class _Elements:
    dimension: int
    labels: Ints
    corners: Ints  # labels of nodes
    curved: bool


@dataclass
class _Part:
    """A part or an instance, with its own node and element numbers. Set names are in capitals."""

    labels: list[int] = field(default_factory=list)
    points: list[list[float]] = field(default_factory=list)
    elements: list[_Elements] = field(default_factory=list)
    sets: dict[tuple[str, str], Ints] = field(default_factory=dict)  # by kind and name
    placing: list[list[float]] = field(default_factory=list)

    def extend(self, kind: str, name: str, labels: Ints) -> None:
        key = (kind, name.upper())
        self.sets[key] = np.union1d(self.sets.get(key, labels), labels)


class _Deck:
    """The parts, instances and sets of an input file, built up card by card."""

    def __init__(self) -> None:
        self.top = self.current = _Part()
        self.parts: dict[str, _Part] = {}
        self.instances: dict[str, _Part] = {"": self.top}
        self.spelling: dict[str, str] = {}  # the original case of each name that is not internal
        self.notes: list[str] = []
        self.revolved = False

    def take(self, card: Card) -> None:
        match card.keyword:
            case "part":
                self.current = self.parts[card["name"].upper()] = _Part()
            case "instance":
                self._instance(card)
            case "endpart" | "endinstance":
                self.current = self.top
            case "node":
                self._nodes(card)
            case "element":
                self._elements(card)
            case "nset" | "elset":
                self._set(card)
            case "surface":
                self._surface(card)
            case "solidsection" if "material" in card.parameters:
                for part, labels in self._members("elset", card["elset"], self.current):
                    part.extend("elset", self._named(card, "material"), labels)
            case keyword if keyword in _EMBEDDED:
                self.notes.append("has embedded reinforcement, which is left out: draw it as cells")
            case keyword if keyword in _UNSUPPORTED and card.lines:
                raise ValueError("it generates or moves nodes or elements, which is not supported")

    def _named(self, card: Card, parameter: str) -> str:
        if "internal" not in card.parameters:
            self.spelling.setdefault(card[parameter].upper(), card[parameter])
        return card[parameter]

    def _instance(self, card: Card) -> None:
        if (part := self.parts.get(card["part"].upper())) is None:
            raise ValueError(f"there is no part {card['part']}")
        self.current = self.instances[card["name"].upper()] = _Part(
            part.labels[:], part.points[:], part.elements[:], dict(part.sets)
        )
        self.current.placing = [list(map(_number, row)) for row in card.rows()]
        if any(len(row) not in (2, 3, 7) for row in self.current.placing):
            raise ValueError("it needs a translation of 3 numbers, and then a rotation of 7")
        if len(self.instances) > limits.MAX_LIST_ITEMS:
            raise ValueError(f"there are more than {limits.MAX_LIST_ITEMS:,} instances")
        check_cell_count(sum(len(each.labels) for each in self.instances.values()))

    def _nodes(self, card: Card) -> None:
        if card.parameters.get("system", "R").upper() != "R":
            raise ValueError("only rectangular coordinates are supported")
        rows = card.rows()
        if any(len(row) < 2 for row in rows):
            raise ValueError("each line needs a number and coordinates, with commas between")
        labels = [int(row[0]) for row in rows]
        self.current.labels += np.array(labels, dtype=np.int64).tolist()
        self.current.points += [[*map(_number, row[1:4]), 0.0, 0.0][:3] for row in rows]
        if "nset" in card.parameters:
            self.current.extend("nset", self._named(card, "nset"), np.array(labels, dtype=np.int64))

    def _elements(self, card: Card) -> None:
        kind, rows = card["type"].upper(), np.empty((0, 1), dtype=np.int64)
        for dimension, pattern, fixed in _TYPES:
            if (match := re.match(pattern, kind)) and (
                corners := _CORNERS[dimension].get(nodes := fixed or int(match[1]))
            ):
                rows = np.array(list(map(int, card.fields())), dtype=np.int64)
                if len(rows) % (nodes + 1):
                    raise ValueError(f"each {kind} needs a number and {nodes} nodes")
                rows = rows.reshape(-1, nodes + 1)
                own = rows[:, 1:][:, list(corners)]
                self.current.elements.append(
                    _Elements(dimension, rows[:, 0], own, nodes > len(corners))
                )
                break
        else:
            if not re.match("MASS|SPRING|DASHPOT|CONN|ROTARY|HEATCAP", kind):
                raise ValueError(f"elements of the type {kind[:40]} are not supported")
        self.revolved |= "AX" in kind
        if "elset" in card.parameters:
            self.current.extend("elset", self._named(card, "elset"), rows[:, 0])

    def _members(self, kind: str, word: str, part: _Part) -> list[tuple[_Part, Ints]]:
        """Resolve a number or a set's name to node or element labels, in each part that has any."""
        word = word.strip('"').upper()
        instance, _, rest = word.rpartition(".")
        if instance and (holder := self.instances.get(instance.strip('"'))):
            part, word = holder, rest.strip('"')
        if word.isdecimal():
            return [(part, np.array([int(word)], dtype=np.int64))]
        holders = self.instances.values() if part is self.top else [part]
        found = [(each, each.sets[kind, word]) for each in holders if (kind, word) in each.sets]
        if not found:
            raise ValueError(f"there is no {kind} {word[:80]} above it")
        return found

    def _set(self, card: Card) -> None:
        kind, name, part = card.keyword, self._named(card, card.keyword), self.current
        if "instance" in card.parameters:
            if card["instance"].upper() not in self.instances:
                raise ValueError(f"there is no instance {card['instance']}")
            part = self.instances[card["instance"].upper()]
        numbers = [int(word) for word in card.fields() if word.isdecimal()]
        if "generate" in card.parameters:
            spans = [[*map(int, row), 1][:3] for row in card.rows()]
            ranges = [range(first, last + 1, step) for first, last, step in spans]
            check_cell_count(sum(map(len, ranges)))
            numbers = [number for each in ranges for number in each]
        part.extend(kind, name, np.array(numbers, dtype=np.int64))
        for word in card.fields():
            for holder, labels in [] if word.isdecimal() else self._members(kind, word, part):
                holder.extend(kind, name, labels)
        if kind == "nset" and "elset" in card.parameters:
            for holder, labels in self._members("elset", card["elset"], part):
                for each in holder.elements:
                    holder.extend(kind, name, each.corners[np.isin(each.labels, labels)].ravel())

    def _surface(self, card: Card) -> None:
        kind = {"ELEMENT": "elset", "NODE": "nset"}.get(
            card.parameters.get("type", "ELEMENT").upper()
        )
        for word, face, *_ in ([*row, ""] for row in card.rows() if kind):
            side = "nset" if kind == "nset" else face.upper() or "free"
            for part, labels in self._members(str(kind), word, self.current):
                part.extend(side, self._named(card, "name"), labels)


def read_inp(path: Path) -> RawMesh:
    deck = _Deck()
    for card in read_cards(path):
        try:
            deck.take(card)
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{card.place}: *{card.keyword[:40]} cannot be read: {str(error)[:200]}. "
                "Correct it, or write the input file again from Abaqus/CAE."
            ) from None
    # Meshers write parts without instances. Each part is then used once, untransformed.
    parts = [deck.top, *deck.parts.values()]
    parts = list(deck.instances.values()) if len(deck.instances) > 1 else parts
    dimension = max((each.dimension for part in parts for each in part.elements), default=0)
    number = {name: index for index, name in enumerate(deck.spelling, start=1)}
    points, blocks, node_sets = np.empty((0, 3)), [], dict[str, Ints]()
    for part in parts:
        labels = np.array(part.labels, dtype=np.int64)
        for block in _blocks(part, number, dimension):
            corners = _positions(labels, block.corners)
            if (corners < 0).any():
                raise InputError(
                    f"{path} has an element with node {block.corners[corners < 0][0]}, which no "
                    "*Node defines. Write the input file again."
                )
            blocks.append(replace(block, corners=corners + len(points)))
        for (kind, name), members in part.sets.items():
            if kind == "nset" and name in number and not _fills_its_cells(part, name, dimension):
                nodes, key = _positions(labels, members), deck.spelling[name]
                nodes = nodes[nodes >= 0] + len(points)
                node_sets[key] = np.union1d(node_sets.get(key, nodes), nodes)
        points = np.concatenate([points, _placed(part)])
    names = {(dim, number[name]): deck.spelling[name] for name in number for dim in range(4)}
    return RawMesh(
        points, blocks, names, node_sets, tuple(dict.fromkeys(deck.notes)), deck.revolved
    )


def _blocks(part: _Part, number: dict[str, int], dimension: int) -> list[Block]:
    blocks = []
    for each in part.elements:
        blocks.append(Block(each.dimension, each.corners, None, each.curved))
        faces = [
            [int(digit) - 1 for digit in face]
            for face in _FACES[each.dimension, each.corners.shape[1]].split()
        ]
        for (kind, name), members in part.sets.items():
            if kind == "nset" or name not in number:
                continue
            rows = each.corners[np.isin(each.labels, members)]
            if kind == "elset" or each.dimension < dimension:
                blocks.append(Block(each.dimension, rows, number[name]))
                continue
            blocks += [
                Block(dimension - 1, rows[:, face], number[name], free=kind == "free")
                for index, face in enumerate(faces, start=1)
                if kind in (f"S{index}", f"E{index}", "free")
            ]
    return [block for block in blocks if len(block.corners)]


def _fills_its_cells(part: _Part, name: str, dimension: int) -> bool:
    """Whether a node set covers the element set of the same name, and so is not a face.

    Abaqus/CAE writes both kinds of set for a region.
    """
    members = part.sets.get(("elset", name), np.empty(0, dtype=np.int64))
    cells = [each for each in part.elements if each.dimension == dimension]
    nodes = [each.corners[np.isin(each.labels, members)].ravel() for each in cells]
    return any(map(len, nodes)) and bool(
        np.isin(np.concatenate(nodes), part.sets["nset", name]).all()
    )


def _positions(labels: Ints, wanted: Ints) -> Ints:
    """The index in `labels` of the last definition of each wanted label, or -1."""
    order = np.append(np.argsort(labels, kind="stable"), -1)
    found = order[np.searchsorted(labels[order[:-1]], wanted, side="right") - 1]
    return np.where(np.append(labels, 0)[found] == wanted, found, -1)


def _placed(part: _Part) -> Floats:
    """The instance's points after its translation, and its rotation about a two-point axis."""
    points = np.array(part.points, dtype=float).reshape(-1, 3)
    with np.errstate(all="ignore"):  # non-finite coordinates are refused later
        for row in part.placing:
            if len(row) < 7:
                points = points + [*row, 0.0][:3]
            elif row[6]:
                axis, angle = np.subtract(row[3:6], row[:3]), np.radians(row[6])
                axis, arm = axis / np.linalg.norm(axis), points - row[:3]
                across = arm - np.outer(arm @ axis, axis)
                points = points + (np.cos(angle) - 1) * across + np.sin(angle) * np.cross(axis, arm)
    return points


def _number(text: str) -> float:
    """Parse a Fortran number, in which a blank is 0 and the exponent may be written with D."""
    return float(text.upper().replace("D", "E") or 0)
