"""Warn of material values that were guessed, or that lie outside the range of a preset."""

from collections.abc import Iterator

from ..initial import MOISTURE_KEYS
from ..material.keys import MaterialKeys
from ..material.laws import isotherm_cement
from ..material.presets import FROM_SPECIFICATION, MOISTURE_SOURCE, WIDENED, sources
from ..schema import CaseTables
from .idle_materials import idle_key_warnings

_STRENGTHS = (20e6, 120e6)  # Pa; the range of mean strengths that the laws of `mix` cover
_STRONGEST_BAR = 600e6  # Pa


def material_warnings(case: CaseTables) -> list[str]:
    found = [
        f"material.{name}{each}"
        for name, table in case.material.items()
        for each in _warnings_of(table)
    ]
    porous = [table for table in case.material.values() if table.is_porous]
    if porous and all(table.moisture is not None for table in porous):
        found += [
            f"initial.{key} has no effect, since each porous material has its own `moisture`."
            for key in MOISTURE_KEYS
            if key in case.initial.model_fields_set
        ]
    if case.load:
        found += [
            f"material.{name} is prestressing steel with no `prestress`, so it is taken as "
            "unstressed, which is unsafe in a column. Add the stress left after losses, as in "
            'prestress = "1100 MPa", or "0 MPa" to confirm.'
            for name, table in case.material.items()
            if table.reinforcement == "prestressing" and table.prestress is None
        ]
        found += [
            f"material.{name}.prestress is high for a bar, yet the hot strength of a bar is used. "
            "If this steel is a wire or a strand, which weakens sooner, add "
            'reinforcement = "prestressing".'
            for name, table in case.material.items()
            if (table.prestress or 0) > _STRONGEST_BAR
            and not (table.reinforcement or table.hot_strength)
        ]
    if case.is_calibrated:
        found += [
            f"material.{name} seals the concrete that it covers, so spalling is far likelier. "
            "Write vented = true if this material is porous or has open joints, or "
            "false to confirm the seal."
            for name, table in case.material.items()
            if not (table.preset or table.is_porous) and table.vented is None
        ]
    return found + idle_key_warnings(case)


def _guesses_at_mix(table: MaterialKeys) -> str:
    """The warning for an estimated `water_binder` or `silica_fume`, or an empty string.

    A silica fume estimated as 0 needs no warning, and a saved case was warned about when first run.
    """
    given, share = table.model_fields_set, f"{100 * table.mix.silica_fume:.0f} %"
    if table.water_binder and "water_binder" not in given:
        fume = f", and silica_fume as {share}" * ("silica_fume" not in given)
        return (
            ".water_binder is not given. It is estimated from the strength as "
            f"{table.water_binder:.2f}{fume}. Give the actual values of the mix to "
            "reduce the uncertainty."
        )
    if table.silica_fume and "silica_fume" not in given:
        return f".silica_fume is not given. It is estimated from water_binder as {share}."
    return ""


def _warnings_of(table: MaterialKeys) -> Iterator[str]:
    origins = sources(table)
    if isinstance(table.strength, str) and "/" not in table.strength:
        size = int(table.strength[1:])
        yield (
            f'.strength "{table.strength}" is taken as a cylinder strength of {size} MPa. In '
            "China and in older British practice the figure is a cube strength, which means a "
            f'weaker concrete: about "C{0.8 * size:.0f}/{size}". Write both figures to '
            "confirm which you mean."
        )
    if isinstance(table.gas_permeability, tuple) and table.fibres:
        yield (
            ".fibres multiply the table of `gas_permeability`. Remove `fibres` if the measured "
            "specimens already contained them."
        )
    if table.preset == "mix" and table.strengths:
        if origins.get("moisture") == MOISTURE_SOURCE:
            yield f".moisture is not given. It is taken as 4.5 %, {MOISTURE_SOURCE}."
        if guesses := _guesses_at_mix(table):
            yield guesses
        if not _STRENGTHS[0] <= (mean := table.strengths[0]) <= _STRENGTHS[1]:
            derived = [f"`{x}`" for x in ("gas_permeability", "tensile_strength") if x in origins]
            cure = f"Give a measured {' and '.join(derived)}, and test" if derived else "Test"
            yield (
                f".strength: a mean of {mean / 1e6:g} MPa is outside the 20 to 120 MPa that the "
                f"preset's laws cover. {cure} the mix."
            )
    if origins.get("saturation_water") == WIDENED:
        yield (
            ".moisture nearly fills the `porosity`, or exceeds it. The pores are assumed to hold "
            f"{table.saturation_water:g} kg/m^3. Give only the water that evaporates on drying."
        )
    if table.preset == "castable":
        guessed = [
            key
            for key in ("density", "conductivity", "cement", "tensile_strength")
            if key in origins and key not in table.model_fields_set
        ]
        notes = [
            "this preset uses the laws of concrete, and no test of a castable has validated it."
        ]
        if guessed:
            notes.append(f"Its {', '.join(guessed)} had to be guessed; `check` shows the values.")
        if table.permeability_growth:
            notes.append(
                "If its permeability does not rise on heating, the pressure can be several times "
                'as high: try permeability_growth = "0 1/K".'
            )
        yield f": {' '.join(notes)}"
    is_shaped = (
        table.is_porous and table.isotherm is None and table.preset not in FROM_SPECIFICATION
    )
    if is_shaped and (shape := isotherm_cement(table)) != table.cement:
        yield (
            " holds more water than cement, so the shape of its isotherm is computed with "
            f'{shape:g} kg/m^3 of cement. For a refractory, see preset = "castable".'
        )
