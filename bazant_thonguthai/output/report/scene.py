"""What the report draws: the fields over time, on a plane and on a line into the body.

Lengths are in millimetres here, as on the page.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from ..arrays import Frame
from ..drawing.palette import SIGNED
from ..results import Results, RunFiles
from .sampling import Sampler

_PIXELS = 130_000  # in a picture
_SLIMMEST = 5  # a picture is stretched if one side would be more than this times the other
_FRAMES, _FRAMES_OF_CURVES = 30, 60  # intervals on the slider, at most
_LINE_PLACES = 600
_STATE_CELLS = 20_000  # in a frame, for the plot of pressure against temperature

STRESS = "stress_MPa"

type Sampled = dict[str, np.ndarray]


@dataclass(frozen=True)
class DrawnField:
    name: str
    label: str
    unit: str
    colours: str
    needs_pores: bool

    @property
    def axis_label(self) -> str:
        return f"{self.label} [{self.unit}]" if self.unit else self.label


@dataclass(frozen=True)
class Plane:
    axes: tuple[int, int]
    extent: tuple[float, float, float, float]
    aspect: float  # width over height, as drawn
    is_stretched: bool
    cut: tuple[int, float] | None  # in 3-D, the axis normal to the plane and where it lies
    sampler: Sampler


@dataclass(frozen=True)
class Line:
    start: np.ndarray
    direction: np.ndarray
    depths: np.ndarray
    is_halved: bool
    sampler: Sampler


class Scene:
    def __init__(self, results: Results) -> None:
        self.summary, self.history = results.summary, results.history
        stored = RunFiles(results.folder)
        self.description, mesh = stored.description, stored.mesh
        self.dimension: int = self.description["dimension"]
        self.points = 1e3 * mesh["points"][:, : self.dimension]
        self.cells, self.material = mesh["cells"], mesh["material"]
        self.sides, self.side_boundary = mesh["sides"], mesh["side_boundary"]
        self.fields = {each["name"]: DrawnField(**each) for each in self.description["fields"]}
        if self.summary.fire != "cooling":  # it would only repeat the temperature
            self.fields.pop("max_temperature_C", None)
        if STRESS in self.fields:
            self.fields[STRESS] = replace(self.fields[STRESS], label="Stress", colours=SIGNED)
        self.removes = self.description["spalling"] in ("remove", "recede")
        self.is_porous = np.array([m["porous"] for m in self.description["materials"]])

        materials, inputs = self.description["materials"], self.description["inputs"]
        self.is_anchored = np.array([each["anchored"] for each in materials])
        presets = np.array([inputs.get(f"material.{each['name']}.preset") for each in materials])
        self.is_concrete = self.is_porous | (presets == "en1992-concrete")
        # Steel's stress is ten times the concrete's, and is shown only where there is no concrete.
        self.is_stressed = self.is_concrete if self.is_concrete.any() else self.is_anchored
        self.heating = "heating" if self.summary.is_dry_out else "fire"
        self.has_unexposed_face = self.summary.has_unexposed_face or (
            self.summary.format == 1 and not all(x["heats"] for x in self.description["boundaries"])
        )
        self.section = stored.loaded_section() if "utilisation" in self.history else None
        self.member = stored.member_record() if "deflection_mm" in self.history else None

        heated = [i for i, each in enumerate(self.description["boundaries"]) if each["heats"]]
        is_heated = np.isin(self.side_boundary, heated)
        self.is_heated = bool(is_heated.any())
        exposed = self.sides[is_heated] if self.is_heated else self.sides
        self.follows_peak = bool(self.summary.peak_pressure_time_s)
        deepest = self.points[mesh["depth"] >= mesh["depth"].max() * (1 - 1e-9)]
        middle = deepest[np.linalg.norm(deepest - deepest.mean(axis=0), axis=1).argmin()]
        target = np.array(self.summary.peak_pressure_at_mm) if self.follows_peak else middle
        self.line = self._line(exposed, target, 1e3 * mesh["depth"])
        self.plane = self._plane(exposed, target) if self.dimension > 1 else None

        indices = self._frames(results.times)
        self.times = results.times[indices]
        self.on_line: list[Sampled] = []
        self.on_plane: list[Sampled] = []
        views = [(self.on_line, self.line.sampler, self._blanks(self.line.sampler))]
        if self.plane:
            views.append((self.on_plane, self.plane.sampler, self._blanks(self.plane.sampler)))
        states = []
        for index in indices:
            frame = stored.frame(index)
            for sampled, sampler, blanks in views:
                sampled.append(self._sample(sampler, blanks, frame))
            if "pressure_MPa" in frame.nodes:
                states.append(self._states(frame.nodes | frame.cells))
        self.states = np.concatenate(states) if states else np.zeros((0, 2))  # °C, MPa
        self.has_zones = "zone" in self.on_line[0]
        self.has_spalled = self.has_zones and self.summary.spalling_onset_s is not None
        self.opening = len(indices) - 1  # the frame that the slider starts on
        if self.summary.is_dry_out and self.follows_peak:
            self.opening = indices.index(self._peak_row())
        if self.summary.format == 1 and self.summary.bars and self.has_spalled:
            self._flag_bars(frame.cells["zone"] > 0)

    @property
    def axis_names(self) -> str:
        return "rz" if self.description["axisymmetric"] else "xyz"

    @cached_property
    def reach(self) -> float:
        """The depth to draw: the whole line, unless the heat stays within a third of it."""
        depths, first = self.line.depths, self.on_line[0]["temperature_C"]
        changes = np.abs([frame["temperature_C"] - first for frame in self.on_line])
        is_reached = (~(changes <= 1)).any(axis=0) & np.isfinite(first)  # lost concrete counts
        deepest = depths[is_reached].max(initial=0)
        return float(1.5 * deepest if 0 < deepest < depths[-1] / 3 else depths[-1])

    def _frames(self, times: np.ndarray) -> list[int]:
        """Evenly spaced frames, with the last and the one of highest pressure."""
        last = len(times) - 1
        stride = ceil(last / (_FRAMES if self.dimension > 1 else _FRAMES_OF_CURVES)) or 1
        return sorted({*range(0, last, stride), last, self._peak_row()})

    def _peak_row(self) -> int:
        return int(np.nan_to_num(self.history["max_pressure_MPa"]).argmax())

    def _flag_bars(self, is_spalled: np.ndarray) -> None:
        """Flag the bars that the spalled zone touches, which format 1 did not store."""
        bars, is_steel = self.summary.bars, self.is_anchored[self.material]
        touching = self.points[np.intersect1d(self.cells[is_spalled], self.cells[is_steel])]
        offsets = touching[:, None] - np.array([bar.at_mm for bar in bars])
        reached = set(np.linalg.norm(offsets, axis=2).argmin(axis=1))
        flagged = [replace(bar, in_spalled_zone=i in reached) for i, bar in enumerate(bars)]
        self.summary = replace(self.summary, bars=flagged)

    def _line(self, exposed: np.ndarray, target: np.ndarray, depth: np.ndarray) -> Line:
        """Return the line through the body, normal to the exposed side nearest the target."""
        centres = self.points[exposed].mean(axis=1)
        nearest = np.linalg.norm(centres - target, axis=1).argmin()
        side, start = exposed[nearest], centres[nearest]
        # The last singular vector of a side's corners is its normal.
        basis = np.linalg.svd(self.points[side] - start)[2][::-1].copy()
        behind = self.cells[np.isin(self.cells, side).sum(axis=1).argmax()]
        basis[0] *= np.sign((self.points[behind].mean(axis=0) - start) @ basis[0])
        points = (self.points - start) @ basis.T
        across = [np.zeros(1)] * (self.dimension - 1)

        def along(length: float, is_halved: bool = False) -> Line:
            depths = length * np.linspace(0, 1, _LINE_PLACES) ** 1.5
            sampler = Sampler(points, self.cells, [depths, *across])
            return Line(start, basis[0], depths, is_halved, sampler)

        line = along(points[:, 0].max())
        beyond = np.flatnonzero(line.sampler.cell[2:] < 0)  # where it first leaves the body
        last = beyond[0] + 1 if beyond.size else -1
        # A wall is always shown whole, since this line is the only view of it.
        ends_in_fire = line.sampler.of_nodes(depth)[last] < 0.01 * line.depths[last]
        if self.dimension > 1 and self.is_heated and ends_in_fire:
            return along(line.depths[last] / 2, is_halved=True)
        return along(line.depths[last]) if beyond.size else line

    def _plane(self, exposed: np.ndarray, target: np.ndarray) -> Plane:
        """Return the section, or in 3-D the cut through the target most nearly normal to
        the fire.
        """
        cut, ticks = None, {}
        if self.dimension == 3:
            facing = np.abs(normals(self.points[exposed])).sum(axis=0)
            normal = int(np.flatnonzero(facing <= facing.min() + 1e-6 * facing.max())[-1])
            cut, ticks = (normal, float(target[normal])), {normal: target[[normal]]}
        across, up = (axis for axis in range(self.dimension) if axis not in ticks)
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        true_aspect = (high - low)[across] / (high - low)[up]
        aspect = float(np.clip(true_aspect, 1 / _SLIMMEST, _SLIMMEST))
        for axis, stretch in ((across, aspect), (up, 1 / aspect)):
            count = round((_PIXELS * stretch) ** 0.5)
            ticks[axis] = low[axis] + (high - low)[axis] * (np.arange(count) + 0.5) / count
        sampler = Sampler(self.points, self.cells, [ticks[axis] for axis in sorted(ticks)])
        extent = (low[across], high[across], low[up], high[up])
        return Plane((across, up), extent, aspect, aspect != true_aspect, cut, sampler)

    def _blanks(self, sampler: Sampler) -> dict[str, np.ndarray]:
        """For each field, the places where it has no meaning, such as moisture in steel."""
        material, blanks = self.material[sampler.cell], {}
        for name, field in self.fields.items():
            applies = (
                self.is_stressed if name == STRESS else self.is_porous | (not field.needs_pores)
            )
            blanks[name] = (sampler.cell < 0) | ~applies[material]
        return blanks

    def _sample(self, sampler: Sampler, blanks: dict[str, np.ndarray], frame: Frame) -> Sampled:
        """A frame's fields on a grid. They are NaN at the `blanks`, and where concrete is lost."""
        sampled = {"zone": sampler.of_cells(frame.cells["zone"])} if "zone" in frame.cells else {}
        is_lost = sampled["zone"] > 0 if sampled and self.removes else None
        for name, is_blank in blanks.items():
            if name in frame.nodes:
                values = sampler.of_nodes(frame.nodes[name])
            else:  # a frame that an earlier release wrote may not have it at all
                cells = frame.cells.get(name, np.full(len(self.cells), np.nan))
                values = cells.astype(np.float32).take(sampler.cell)
            np.copyto(values, np.nan, where=is_blank if is_lost is None else is_blank | is_lost)
            sampled[name] = values
        return sampled

    def _states(self, fields: dict[str, np.ndarray]) -> np.ndarray:
        """Temperature and pressure at the centres of porous cells, including the worst ones."""
        is_shown = self.is_porous[self.material]
        if self.removes and "zone" in fields:
            is_shown &= fields["zone"] == 0
        cells = np.flatnonzero(is_shown)
        if len(cells) > _STATE_CELLS:
            worst = cells[np.argsort(fields.get("spalling_ratio", is_shown)[cells])[-100:]]
            cells = np.r_[np.random.default_rng(0).choice(cells, _STATE_CELLS), worst]
        nodes = self.cells[cells].T.copy()  # a mean over rows is quicker than one along them
        return np.column_stack(
            [fields[name][nodes].mean(axis=0) for name in ("temperature_C", "pressure_MPa")]
        )


def normals(sides: np.ndarray) -> np.ndarray:
    """Return the normals of triangles or quadrilaterals. Their length is twice the area."""
    return np.cross(sides[:, 2] - sides[:, 0], sides[:, -1] - sides[:, 1])
