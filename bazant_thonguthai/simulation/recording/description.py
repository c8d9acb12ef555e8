"""Describes how a case was interpreted, for the output of `check` and for the report."""

from typing import Any

import numpy as np

from ...case import Case
from ...case.material.presets import FROM_SPECIFICATION, sources
from ...case.shapes import Wall
from ...output.summary import Summary
from ...physics.exposure import History
from ...physics.water import ZERO_CELSIUS
from ...text.wording import duration
from ..analysis import Analysis
from ..quantities import fields_of
from .law_curves import law_curves

_PLAIN_TABLES = (
    "load",
    "member",
    "limit",
    "initial",
    "model",
    "spalling",
    "time",
    "numerics",
    "output",
    "report",
)


def describe(analysis: Analysis) -> dict[str, Any]:
    """The content of `description.json`. Collective."""
    case, domain, coupling = analysis.case, analysis.domain, analysis.coupling
    end = float(case.time.end)

    def sampled(history: History | None, offset: float) -> list[list[float]] | None:
        if history is None:
            return None
        # Sample more densely at the start, where fires rise fastest.
        times = np.union1d(end * np.linspace(0, 1, 200) ** 2, [t for t in history.kinks if t < end])
        return [[time, float(history(time)) - offset] for time in times.tolist()]

    theta = ZERO_CELSIUS + np.arange(0.0, 1201.0, 10.0)
    materials = []
    for index, (name, material) in enumerate(coupling.body.problem.materials.items()):
        limit = coupling.criterion.limit(index, theta)
        keys = case.material.get(name)  # the gap inside a tube has none
        materials.append(
            {
                "name": name,
                "anchored": material.anchored,
                "porous": bool(material.pores),
                "laws": law_curves(keys, material) if keys else [],
                "limit_C_MPa": None
                if limit is None
                else np.c_[theta - ZERO_CELSIUS, limit / 1e6].tolist(),
            }
        )
    return {
        "title": case.title,
        "dimension": coupling.space.dim,
        "axisymmetric": domain.axisymmetric,
        "spalling": case.spalling.mode,
        "end_s": end,
        "materials": materials,
        "fields": [
            {
                key: getattr(field, key)
                for key in ("name", "label", "unit", "colours", "needs_pores")
            }
            for field in fields_of(analysis.view)
            if field.colours
        ],
        "boundaries": [
            {
                "faces": list(boundary.faces),
                "heats": exposure.heats,
                "cavity": exposure.cavity,
                "gas_s_C": sampled(exposure.gas, ZERO_CELSIUS),
                "surface_s_C": sampled(exposure.surface, ZERO_CELSIUS),
                "incident_flux_s_W_m2": sampled(exposure.incident_flux, 0.0),
            }
            for boundary, exposure in zip(case.boundary, case.exposures(), strict=True)
        ],
        "insulated": list(domain.insulated),
        "probes": [
            {"name": each.name, "at_mm": [1e3 * x for x in at]}
            for each, at in zip(case.probe, case.probe_points(), strict=True)
        ],
        "solved_share": 1 / analysis.view.copies,
        "inputs": case.flat(),
        "sources": {
            f"material.{name}.{key}": source
            for name, table in case.material.items()
            for key, source in sources(table).items()
            if key not in table.model_fields_set or table.preset in FROM_SPECIFICATION
        },
        "extent_mm": (1e3 * analysis.view.extent()).tolist(),
        "size": analysis.view.size(),
        "steel_mm2": _steel_areas(analysis),
        "member_loads": _member_loads(case),
    }


def _member_loads(case: Case) -> dict[str, tuple[float, str]]:
    """Return the components of a [member]'s load, in kilonewtons and metres, with their units."""
    if not (case.member and (load := case.load)):
        return {}
    per = "/m" * isinstance(case.geometry, Wall)
    parts = {
        "Axial force": (load.axial, f"kN{per}"),
        "Distributed load": (load.distributed, "kN/m²" if per else "kN/m"),
        "Moment": (load.moment or max(load.end_moments or [0.0], key=abs), f"kN·m{per}"),
        "Largest point load": (max([0.0, *(x.force for x in load.point)], key=abs), f"kN{per}"),
    }
    return {name: (value / 1e3, unit) for name, (value, unit) in parts.items() if value}


def _steel_areas(analysis: Analysis) -> dict[str, float]:
    """Return each steel's meshed area [mm²] in the whole section, per metre for a wall."""
    case, space = analysis.case, analysis.coupling.space
    if space.dim + space.axisymmetric > 2:
        return {}
    copies = 2 ** len(analysis.coupling.settings.mirrors)
    body, areas = analysis.coupling.body, dict[str, float]()
    for name, region in zip(body.problem.materials, body.regions, strict=True):
        areas[name] = copies * space.sum(space.cell_volumes[region.cells].sum())[0]
    for mesh in case.geometry.meshes if isinstance(case.geometry, Wall) else ():
        areas[mesh.material] = areas.get(mesh.material, 0.0) + mesh.area
    steels = (name for name, table in case.material.items() if table.preset == "en1993-steel")
    return {name: 1e6 * areas.get(name, 0.0) for name in steels}


def _steel(description: dict[str, Any], summary: Summary) -> list[str]:
    is_wall = description["dimension"] == 1 and not description["axisymmetric"]
    unit, alike = "mm²/m" if is_wall else "mm²", dict[str, list[str]]()
    for bar in summary.bars:
        if bar.area_mm2:
            alike.setdefault(f"{bar.area_mm2:,.1f} {unit} of {bar.material}", []).append(bar.name)
    totals = description["steel_mm2"].items()
    lines = [f"    {name}, in the whole section: {area:,.1f} {unit}" for name, area in totals]
    lines += [f"    {', '.join(x)}: {area}{' each' * (len(x) > 1)}" for area, x in alike.items()]
    return ["Areas of steel", *lines] if lines else []


def _size(description: dict[str, Any]) -> str:
    extent = "extent: " + " × ".join(f"{x:.6g}" for x in description["extent_mm"]) + " mm"
    dimension = description["dimension"] + description["axisymmetric"]
    if dimension == 1:
        return extent
    name, unit = ("area", "mm²") if dimension == 2 else ("volume", "mm³")
    size = description["size"] * 1e3**dimension
    return f"{extent}; {name}: {size:,.{0 if size >= 100 else 3}f} {unit}"


def _sampled(name: str, curve: list[list[float]] | None, scale: float, unit: str) -> list[str]:
    if not curve:
        return []
    times, values = np.transpose(curve)
    moments = sorted({0.0, times[values.argmax()], times[-1] / 2, times[-1]})
    points = [f"{np.interp(t, times, values) / scale:.0f} {unit} at {duration(t)}" for t in moments]
    return [f"    resulting {name}: {', '.join(points)}"]


def outline(description: dict[str, Any], summary: Summary) -> str:
    """Return the description as text for a person to read."""
    inputs: dict[str, str] = description["inputs"]
    origins: dict[str, str] = description["sources"]

    def keys(prefix: str, indent: str = "    ") -> list[str]:
        return [
            f"{indent}{key.removeprefix(prefix)}: {value}"
            + (f"  ({origins[key]})" if key in origins else "")
            for key, value in inputs.items()
            if key.startswith(prefix) and not key.endswith(".faces")
        ]

    share = description["solved_share"]
    kind = f"{description['dimension']}-D" + ", axisymmetric" * description["axisymmetric"]
    lines = [description["title"]] * bool(description["title"])
    lines += [
        f"Mesh: {summary.cells:,} cells, {summary.nodes:,} nodes ({kind})",
        f"    {_size(description)}",
        *[f"    by symmetry, only 1/{1 / share:.0f} of the body is solved"] * (share < 1),
        *keys("geometry."),
    ]
    for material in description["materials"]:
        role = "porous" if material["porous"] else "conducts heat only"
        lines += [f"Material {material['name']} ({role})", *keys(f"material.{material['name']}.")]
    meshed = [material["name"] for material in description["materials"]]
    for name in sorted(description["steel_mm2"].keys() - meshed):
        lines += [f"Material {name} (not meshed)", *keys(f"material.{name}.")]
    lines += _steel(description, summary)
    for index, boundary in enumerate(description["boundaries"]):
        role = "heated" if boundary["heats"] else "cavity" if boundary["cavity"] else "unexposed"
        lines += [f"Faces {', '.join(boundary['faces'])} ({role})", *keys(f"boundary.{index}.")]
        lines += _sampled("gas temperature", boundary["gas_s_C"], 1, "°C")
        lines += _sampled("surface temperature", boundary["surface_s_C"], 1, "°C")
        lines += _sampled("incident flux", boundary["incident_flux_s_W_m2"], 1e3, "kW/m²")
    if description["insulated"]:
        lines.append(
            f"Faces {', '.join(description['insulated'])}: insulated and sealed (symmetry)"
        )
    for probe in description["probes"]:
        lines.append(f"Probe {probe['name']} at ({', '.join(f'{x:g}' for x in probe['at_mm'])}) mm")
    lines += [f"rating: {summary.rating}"] * bool(summary.rating)
    for table in _PLAIN_TABLES:
        lines += keys(f"{table}.", indent=f"{table}.")
    return "\n".join(lines)
