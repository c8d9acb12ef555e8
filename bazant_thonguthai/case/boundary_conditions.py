"""Convert the [[boundary]] tables to the solver's boundary conditions, and warn of likely slips."""

from dataclasses import replace

from ..physics.exposure import STEFAN_BOLTZMANN, Exposure, History, WeepHoles
from ..physics.fires import Function, Polyline
from ..physics.water import saturation_pressure
from ..text.units import PRESSURE, TEMPERATURE
from .exposure.histories import Log, as_history
from .initial_state import HIGHEST_HUMIDITY
from .schema import CaseTables

FIRE_RISE = 50.0  # K above the initial temperature: a larger rise than weather causes
SUSPICIOUSLY_COLD = 213.15
MIN_HEATING_FLUX = 350.0  # W/m²: what surroundings at 7 °C radiate
RADIANT = 473.15  # K; above this, radiation in a furnace is comparable to convection


def exposures(case: CaseTables) -> list[Exposure]:
    each = [
        Exposure(
            gas=as_history(table.gas, f"boundary.{index}.gas"),
            surface=as_history(table.surface, f"boundary.{index}.surface"),
            incident_flux=as_history(table.incident_flux, f"boundary.{index}.incident_flux"),
            convection=float(table.convection or 0),
            emissivity=float(table.emissivity or 0),
            vapour_transfer=float(table.vapour_transfer or 0),
            vapour_pressure=float(table.vapour_pressure or 0),
            cavity=bool(table.cavity),
            weep_holes=WeepHoles(float(holes.diameter), float(holes.spacing))
            if (holes := table.weep_holes)
            else None,
        )
        for index, table in enumerate(case.boundary)
    ]
    rises = [_hottest(exposure, case.time.end) - case.initial.face_temperature for exposure in each]
    # If there is no fire, the warmest faces count as heated.
    enough = min(FIRE_RISE, max([*rises, 1.0]))
    return [replace(x, heats=rise >= enough) for x, rise in zip(each, rises, strict=True)]


def _hottest(exposure: Exposure, end: float) -> float:
    radiant = (_peak(exposure.incident_flux, end) / STEFAN_BOLTZMANN) ** 0.25
    return max(_peak(exposure.gas, end), _peak(exposure.surface, end), radiant)


def _peak(history: History | None, end: float) -> float:
    """The maximum of a history, even after `end`, so that the mesh does not depend on `end`.

    A Python function is sampled only up to `end`.
    """
    if history is None:
        return 0.0
    if isinstance(history, Polyline):
        return max(history.values)
    if isinstance(history, Function):
        return max(_sampled(history, end))
    return max(map(history, (*history.kinks, 3600.0)))


def _sampled(function: Function, end: float) -> list[float]:
    return [function(end * i / 200) for i in range(201)]


def warnings(case: CaseTables) -> list[str]:
    found = [] if case.boundary else ["There is no [[boundary]], so nothing will change."]
    coldest = {"initial.temperature": case.initial.face_temperature}
    for index, (table, exposure) in enumerate(zip(case.boundary, exposures(case), strict=True)):
        key = f"boundary.{index}.{'gas' if table.surface is None else 'surface'}"
        history = exposure.gas or exposure.surface
        if isinstance(history, Polyline):
            coldest[key] = min(history.values)
        if isinstance(history, Function):
            coldest[f"{key}, a function that must give kelvin,"] = min(
                _sampled(history, case.time.end)
            )
        flux = exposure.incident_flux
        if (
            isinstance(flux, Function)
            and 0 < (most := _peak(flux, case.time.end)) < MIN_HEATING_FLUX
        ):
            found.append(
                f"boundary.{index}.incident_flux reaches only {most:.3g} W/m^2, less than a room "
                "radiates. If the function gives kW/m^2, multiply it by 1000."
            )
        for name, log in table:
            if isinstance(log, Log):
                found += [f"boundary.{index}.{name}: {x}" for x in log.remarks(case.time.end)]
        is_dark = not exposure.emissivity and "emissivity" not in table.model_fields_set
        if is_dark and (hottest := _peak(exposure.gas, case.time.end)) > RADIANT:
            found.append(
                f"{key} reaches {TEMPERATURE.show(hottest)} but does not radiate, so the face may "
                "stay far too cool. Write emissivity = 0.7 for a fire, or 0 for convection alone."
            )
        if history and not exposure.heats and "vapour_pressure" in table.model_fields_set:
            saturation = float(saturation_pressure(_peak(history, case.time.end)))
            if exposure.vapour_pressure > HIGHEST_HUMIDITY * saturation:
                found.append(
                    f"boundary.{index}.vapour_pressure is above the saturation pressure there, "
                    f"{PRESSURE.show(saturation)}, and will force water in. Give the pressure of "
                    "the vapour alone, without the atmosphere."
                )
    return found + [
        f"{key} is as low as {TEMPERATURE.show(theta)}. Check its unit."
        for key, theta in coldest.items()
        if theta < SUSPICIOUSLY_COLD
    ]
