"""The checks and defaults that involve more than one table of a case."""

import math
import re

from ... import limits
from ...text.units import COORDINATE, DURATION, PRESSURE, TEMPERATURE, VAPOUR_TRANSFER
from ...text.wording import shown, suggestion
from ..exposure.boundary import VAPOUR_KEYS
from ..geometry import MeshFile
from ..initial import MOISTURE_KEYS, points_of
from ..initial_state import initial_pressure
from ..material.presets import MOISTURE
from ..schema import CaseTables
from ..shapes import GAP_WIDTH, Cylinder, Shape, Wall
from ..validation import Refusal, Table, below
from .calibration import choose_calibration
from .loads import check_load
from .member import check_member
from .rating import check_rating
from .regions import assign_materials

WANTED_FRAMES = 60
BARE_TRANSFER = VAPOUR_TRANSFER.of(0.019)
POROUS_START = TEMPERATURE.between(233.15, 643.15)
_ROUND_SECONDS = (
    *(0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30),
    *(60 * minutes for minutes in (1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 360, 720)),
    *(86400 * days for days in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)),
)


def complete(case: CaseTables) -> None:
    """Raise a Refusal if the tables are inconsistent, and fill in the remaining defaults."""
    assign_materials(case)
    if isinstance(case.geometry, Shape):
        _faces(case, case.geometry)
    _probes(case)
    for path, table, keys, reason in _idle(case):
        with below(path):
            table.refuse(keys, reason)
    _spalling(case)
    choose_calibration(case)
    check_member(case)
    check_load(case)
    if case.is_porous:
        _moisture(case)
    else:
        _heat_only(case)
    _numerics(case)
    _limits(case)
    check_rating(case)
    _frames(case)


type _Idle = tuple[str, Table, tuple[str, ...], str]  # path, table, keys with no effect, reason


def _of_moisture(case: CaseTables) -> list[_Idle]:
    dry = "when no material is porous"
    return [
        ("initial", case.initial, MOISTURE_KEYS, dry),
        ("model", case.model, ("energy_balance",), dry),
        *((f"boundary.{i}", each, VAPOUR_KEYS, dry) for i, each in enumerate(case.boundary)),
    ]


def moisture_keys(case: CaseTables) -> list[str]:
    """The dotted keys outside [material] that need a porous material."""
    return [f"{path}.{key}" for path, _, keys, _ in _of_moisture(case) for key in keys]


def _idle(case: CaseTables) -> list[_Idle]:
    idle = [] if case.is_porous else _of_moisture(case)
    numerics = case.numerics
    own_mesh = isinstance(case.geometry, MeshFile) and not case.geometry.is_refined
    if own_mesh:
        reason = "on your own mesh, which is used without refinement"
        idle += [("numerics", numerics, ("cell_size",), reason)]
    if numerics.time_step and (numerics.cell_size or own_mesh):
        reason = "when the cell size and the time step are both fixed"
        idle += [("numerics", numerics, ("accuracy",), reason)]
    return idle


def idle_keys(case: CaseTables) -> set[str]:
    """The dotted keys that cannot affect this case."""
    return {f"{path}.{key}" for path, _, keys, _ in _idle(case) for key in keys}


def _faces(case: CaseTables, body: Shape) -> None:
    owner: dict[str, int] = {}
    for index, boundary in enumerate(case.boundary):
        key = f"boundary.{index}.faces"
        for face in (f for x in boundary.faces for f in (body.faces if x == "all" else [x])):
            if face not in body.faces:
                on_axis = (
                    case.geometry.axisymmetric and face == {1: "inner", 2: "left"}[body.dimension]
                )
                cause = "lies on the axis and has no area" if on_axis else "is not a face"
                if face in getattr(body, "mirror", ()):
                    cause = "is a mirror plane, so it takes no boundary condition"
                raise Refusal(
                    key, f"{shown(face)} {cause}. {suggestion(face, (*body.faces, 'all'))}"
                )
            if face in owner:
                raise Refusal(
                    key,
                    f"{shown(face)} is named twice, first in boundary.{owner[face]}. "
                    "Name each face once, and put all its conditions in that table.",
                )
            owner[face] = index


def _probes(case: CaseTables) -> None:
    body, names = case.geometry, set()
    for index, probe in enumerate(case.probe):
        if probe.name in names:
            raise Refusal(f"probe.{index}.name", f"{shown(probe.name)} is used twice. Rename one.")
        names.add(probe.name)
        if probe.within is not None:
            with below(f"probe.{index}"):
                _within(case, probe.within, probe.at)
        if isinstance(body, MeshFile) or probe.within is not None:
            continue
        key, where = f"probe.{index}.at", ", ".join(map(COORDINATE.show, probe.at))
        if len(probe.at) != body.dimension:
            example = ", ".join(['"50 mm"'] * body.dimension)
            raise Refusal(
                key,
                f"probe {shown(probe.name)} has {len(probe.at)} coordinate(s), but a {body.shape} "
                f"takes {body.dimension}. Write it as at = [{example}].",
            )
        # The tolerance accepts a point on a curved face whose coordinates were rounded.
        if body.clearance(probe.at) < -1e-5:
            raise Refusal(
                key,
                f"probe {shown(probe.name)} at ({where}) is outside the {body.shape}. "
                f"Move it inside; coordinates start at {body.origin}.",
            )


def _within(case: CaseTables, material: str, at: tuple[float, ...]) -> None:
    body = case.geometry
    if not isinstance(body, Wall | Cylinder):
        raise Refusal(
            "within",
            "needs a wall or a cylinder. Remove it, and give `at` in the body's coordinates.",
        )
    layers = [layer.material for layer in body.layers]
    if material not in layers:
        raise Refusal("within", f"no layer is of {shown(material)}. {suggestion(material, layers)}")
    if layers.count(material) > 1:
        raise Refusal(
            "within", f"several layers are of {shown(material)}. Give each layer its own material."
        )
    thickness = body.span_of(material)[2]
    if len(at) != 1 or not 0 <= at[0] <= thickness + 2 * GAP_WIDTH:
        raise Refusal("at", f"must be one depth in that layer, up to {COORDINATE.show(thickness)}.")


def _bar_names(case: CaseTables) -> list[str]:
    body = case.geometry
    meshes = [each.name for each in body.meshes] if isinstance(body, Wall) else []
    return [f"bar {number + 1}" for number in range(len(body.bar))] + meshes


def _may_be_a_bar(case: CaseTables, name: str) -> bool:
    """Whether `name` may be a bar. The bars of a user's mesh are unknown until it is read."""
    is_unread = isinstance(case.geometry, MeshFile)
    return name in _bar_names(case) or (is_unread and bool(re.fullmatch(r"bar \d+", name)))


def _limits(case: CaseTables) -> None:
    probes = [probe.name for probe in case.probe]
    pores = "a porous material", case.is_porous
    needs = {
        "pressure": pores,
        "max_pressure": pores,
        "spalling_ratio": (
            'a spalling.mode other than "off"',
            case.is_porous and case.spalling.mode != "off",
        ),
        "spalling_probability": ('preset = "mix" and the stress criterion', case.is_calibrated),
        "utilisation": ("a [load]", case.load is not None),
    }
    for index, limit in enumerate(case.limit):
        key, (probe, _, quantity) = f"limit.{index}.of", limit.of.rpartition(".")
        if probe not in probes and _may_be_a_bar(case, probe):
            if quantity != "temperature":
                raise Refusal(
                    key, f"a bar has only a temperature. Write {shown(probe + '.temperature')}."
                )
        elif probe and probe not in probes:
            names = probes + _bar_names(case)
            cure = suggestion(probe, names) if names else "Add a [[probe]] of that name."
            raise Refusal(key, f"there is no probe {shown(probe)}, and no such bar. {cure}")
        need, is_there = needs.get(quantity, ("", True))
        if not is_there:
            raise Refusal(key, f"{shown(limit.of)} needs {need}. Add that, or remove the limit.")


def _moisture(case: CaseTables) -> None:
    if not case.initial.model_fields_set & {*MOISTURE_KEYS}:
        for name, material in case.material.items():
            if material.preset == "mix":
                material.default(moisture=MOISTURE)
            elif material.is_porous and material.moisture is None:
                raise Refusal(
                    "initial.relative_humidity",
                    "is needed with a porous material. Add relative_humidity = 0.8, or give "
                    f"`pressure`, `water` or material.{name}.moisture.",
                )
    with below("initial.temperature"):
        for _, theta in points_of(case.initial.temperature):
            POROUS_START.parse(theta)
    pressure = PRESSURE.of(initial_pressure(case) or 0.0)
    for boundary in case.boundary:
        if not boundary.sealed:
            boundary.default(vapour_transfer=BARE_TRANSFER, vapour_pressure=pressure)
    for name, material in case.material.items():
        if material.is_porous and material.preset is None and case.spalling.mode != "off":
            with below(f"material.{name}"):
                material.require(("porosity", "tensile_strength"), 'unless spalling.mode = "off"')


def _spalling(case: CaseTables) -> None:
    spalling, porous = case.spalling, [x for x in case.material.values() if x.is_porous]
    defaults = {} if porous else {"mode": "off"}
    if any(material.preset == "mix" for material in porous):
        defaults = {"mode": "assess" if case.is_encased else "recede", "criterion": "stress"}
    spalling.__dict__.update(
        {k: v for k, v in defaults.items() if k not in spalling.model_fields_set}
    )
    with below("spalling"):
        if spalling.mode != "recede":
            spalling.refuse(("start", "rate", "depth"), 'without mode = "recede"')
        if not porous and spalling.mode == "recede":
            spalling.require(["start"], "when no material is porous, so that no criterion applies")
        elif not porous and spalling.mode != "off":
            spalling.refuse(["mode"], "when no material is porous")
    if spalling.criterion == "stress" and not any(material.strength for material in porous):
        raise Refusal(
            "spalling.criterion",
            '"stress" needs a porous material with a strength. Add strength = "C50/60" to it.',
        )
    for name, material in case.material.items():
        if not (material.is_porous and material.strength and spalling.criterion == "stress"):
            with below(f"material.{name}"):
                material.refuse(
                    ["pressure_factor"],
                    'unless criterion = "stress" and this material is porous and has a `strength`',
                )


def _heat_only(case: CaseTables) -> None:
    for index, boundary in enumerate(case.boundary):
        sources = (boundary.gas, boundary.surface, boundary.incident_flux)
        if sources == (None, None, None) and not boundary.cavity:
            raise Refusal(
                f"boundary.{index}",
                "has no effect. Add `gas`, `surface`, `incident_flux` or `cavity`, or remove the "
                "table: a face that is not named is insulated.",
            )


def _numerics(case: CaseTables) -> None:
    numerics = case.numerics
    if numerics.scheme == "paper":
        needed = ["time_step"] + ["cell_size"] * isinstance(case.geometry, Shape)
        with below("numerics"):
            numerics.require(needed, 'with scheme = "paper"')
        for name, material in case.materials().items():
            if material.recalls:
                raise Refusal(
                    f"material.{name}",
                    "has a law that depends on past states, which the paper's scheme does not "
                    'support. Write numerics.scheme = "adaptive".',
                )
        if case.spalling.mode in ("remove", "recede"):
            raise Refusal(
                "spalling.mode",
                f'"{case.spalling.mode}" is not supported by the paper\'s scheme. Write "assess", '
                'or numerics.scheme = "adaptive".',
            )
    _limit_count("numerics.time_step", numerics.time_step, case, "steps", limits.MAX_STEPS)


def _frames(case: CaseTables) -> None:
    end, step = case.time.end, case.numerics.time_step
    every = min(_ROUND_SECONDS, key=lambda each: abs(math.log(end / each / WANTED_FRAMES)))
    if step:
        every = round(max(1, round(every / step)) * step, 9)
    customary = DURATION if every % 60 == 0 else DURATION.between(0, math.inf, "1 s")
    case.output.default(every=customary.of(every))
    _limit_count("output.every", case.output.every, case, "frames", limits.MAX_FRAMES)


def _limit_count(key: str, interval: float | None, case: CaseTables, noun: str, limit: int) -> None:
    if interval and case.time.end / interval > limit:
        raise Refusal(
            key,
            f"{interval:g} s gives {case.time.end / interval:,.0f} {noun} up to time.end, and the "
            f"limit is {limit:,}. Raise it above {case.time.end / limit:.3g} s, or remove it.",
        )
