"""The laws of a material as curves over temperature, each with its source, for the report."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...case.curves.files import FilePairs
from ...case.fingerprint import readable
from ...case.material.keys import MaterialKeys
from ...case.material.laws import strength_of
from ...physics import thermal
from ...physics.materials import Material, Pores
from ...physics.memory import THETA_MAX, recalling
from ...physics.steam import SteamFlow, steam_potential
from ...physics.strength import ConcreteStrength, SteelStrength
from ...physics.water import ZERO_CELSIUS, saturation_pressure

_CELSIUS = np.r_[20:200:5, 200:1201:10].astype(float)
_THETA = ZERO_CELSIUS + _CELSIUS
_HUMIDITY = 0.8  # the relative humidity at which pressure-dependent laws are drawn
_PAPER = "Beneš, Štefan and Zeman"

type _Curve = tuple[str, str, str, Callable[[], Any]]  # its key, label, source and values


def law_curves(keys: MaterialKeys, laws: Material) -> list[dict[str, Any]]:
    """Return a material's curves. `points` is None for a user's function that takes only UFL."""
    curves = []
    for key, label, source, values in _laws(keys, laws):
        given, points = getattr(keys, key, None), None
        if callable(given) or isinstance(given, tuple):
            source = "the case's own " + ("function" if callable(given) else "table")
        if isinstance(given, FilePairs):
            source = f"the file {readable(given)}"
        try:
            with np.errstate(all="ignore"):
                found = np.broadcast_to(np.asarray(values(), dtype=float), _THETA.shape)
            points = [[t, float(f"{x:.5g}")] for t, x in np.c_[_CELSIUS, found] if np.isfinite(x)]
        except Exception:
            if not any(callable(value) for _, value in keys):
                raise
        curves.append({"label": label, "source": source, "points": points})
    return curves


def _laws(keys: MaterialKeys, laws: Material) -> Iterator[_Curve]:
    # Draw the first heating, with every other history variable at its initial value.
    past = {each.name: np.full_like(_THETA, each.initial) for each in laws.memories}
    past[THETA_MAX.name] = _THETA
    heat = {"en1993-steel": "EN 1993-1-2", "en1992-concrete": "EN 1992-1-2"}.get(keys.preset or "")
    conducts = heat or "EN 1992-1-2"
    if isinstance(laws.conductivity, thermal.ConcreteConductivity):
        limits = {0.0: "lower limit", 1.0: "upper limit"}
        conducts += ", " + limits.get(laws.conductivity.upper_share, "the mean of its two limits")
    yield (
        *("conductivity", "Conductivity [W/m/K]", _unless_constant(laws.conductivity, conducts)),
        lambda: recalling(past, laws.conductivity, _THETA),
    )
    yield (
        "specific_heat",
        "Specific heat [J/kg/K]",
        _unless_constant(laws.specific_heat, heat or f"of the dry solid; {_PAPER}"),
        lambda: laws.specific_heat(_THETA),
    )
    yield (
        *("density", "Density [kg/m³]", _unless_constant(laws.density, "EN 1992-1-2")),
        lambda: laws.density(_THETA),
    )
    if strength := strength_of(keys):
        yield (
            *("hot_strength", "Strength left [%]", _strength_source(strength)),
            lambda: 100 * strength.remaining(_THETA),
        )
    if laws.pores:
        yield from _of_pores(laws.pores, past)


def _strength_source(law: ConcreteStrength | SteelStrength) -> str:
    if isinstance(law, SteelStrength):
        of_class = f", class {law.strand_class}" * (law.kind == "prestressing")
        part = 3 if law.kind == "structural" else 2
        return f"EN 199{part}-1-2, tension curve of {law.kind} steel{of_class}"
    lower, share = divmod(law.high_strength_class, 1)
    if share:
        below = f"class {lower:.0f}" if lower else "normal strength"
        kind = f"interpolated between {below} and high-strength class {lower + 1:.0f}"
    else:
        kind = f"high-strength class {lower:.0f}" if lower else f"{law.aggregate} aggregate"
    return f"EN 1992-1-2, compression, {kind}"


def _of_pores(pores: Pores, past: dict[str, np.ndarray]) -> Iterator[_Curve]:
    pressure = _HUMIDITY * saturation_pressure(_THETA)
    humid = f"at {100 * _HUMIDITY:g} % humidity"
    fibres = "; fibres by a law fitted to furnace tests" * bool(pores.fibres)
    if pores.potential is steam_potential:
        label, source = (
            "Gas permeability [m²]",
            f"steam flow, rising with temperature as in Gawin's law{fibres}",
        )
        # Divide κ by its value for a constant permeability of 1 m².
        unit = SteamFlow(1.0, 0.0)(_THETA, pressure, _THETA)
    else:
        label, source, unit = "Permeability [m/s]", f"Bažant and Thonguthai, {humid}{fibres}", 1.0
    key = "gas_permeability" if pores.potential is steam_potential else "permeability"
    yield key, label, source, lambda: pores.kappa(_THETA, pressure, past) / unit
    yield (
        *("tensile_strength", "Tensile strength [MPa]", "Dwaikat and Kodur"),
        lambda: pores.tensile_strength(_THETA) / 1e6,
    )
    yield (
        *("dehydrated_water", "Water freed by dehydration [kg/m³]", "Dwaikat and Kodur"),
        lambda: pores.dehydrated_water(_THETA),
    )
    yield (
        *("isotherm", f"Water held {humid} [kg/m³]", "Bažant and Thonguthai"),
        lambda: recalling(past, pores.isotherm, _THETA, pressure, 0 * _THETA),
    )
    yield (
        *("latent_heat", "Latent heat of water [kJ/kg]", "Watson's equation"),
        lambda: recalling(past, pores.latent_heat, _THETA) / 1e3,
    )


def _unless_constant(law: object, source: str) -> str:
    return "constant" if isinstance(law, thermal.Uniform) else source
