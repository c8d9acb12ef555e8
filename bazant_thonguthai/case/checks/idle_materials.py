"""Warn of material keys that are valid but cannot change the results of this case."""

from collections.abc import Iterator

from ..material.laws import laws_of
from ..material.presets import FROM_SPECIFICATION, defaults
from ..schema import CaseTables
from ..shapes import Wall

_THERMAL = ("density", "conductivity", "specific_heat")


def idle_key_warnings(case: CaseTables) -> list[str]:
    """The warnings. Keys at their defaults are skipped, since a saved case lists every default."""
    said = []
    for name, table in case.material.items():
        usual = {key: value for key, value, _ in defaults(table)}
        for keys, reason in _idle(case, name):
            given = [
                key for key in keys if getattr(table, key) not in (None, False, usual.get(key))
            ]
            if given:
                verb = "have" if given[1:] or given == ["fibres"] else "has"
                said.append(f"material.{name}: {', '.join(given)} {verb} no effect {reason}.")
    return said


def _idle(case: CaseTables, name: str) -> Iterator[tuple[tuple[str, ...], str]]:
    table, body, spalling = case.material[name], case.geometry, case.spalling
    is_assessed = case.is_porous and spalling.mode != "off"
    by_stress = is_assessed and spalling.criterion == "stress"
    sheets = {each.material for each in body.meshes} if isinstance(body, Wall) else set()
    if not case.load:
        of_strength: tuple[str, ...] = ()
        if not by_stress:
            of_strength = ("aggregate", "yield_strength", "prestress")
            of_strength += ("strength",) * (table.preset != "mix")
        # A bar's remaining strength is reported. The bars of a user's mesh are not known yet.
        may_be_bar = body.shape is None or name in sheets | {bar.material for bar in body.bar}
        if table.is_concrete:
            of_strength += ("hot_strength",)
        elif not (by_stress or may_be_bar):
            of_strength += ("hot_strength", "reinforcement", "strand_class")
        yield of_strength, "without a [load]"
    if not is_assessed:
        of_criterion = ("tensile_strength",) * (not case.load) + ("pressure_factor",)
        of_criterion += ("porosity",) * (table.preset not in FROM_SPECIFICATION)
        yield of_criterion, 'with spalling.mode = "off"'
    elif by_stress and table.strength and table.preset not in FROM_SPECIFICATION:
        yield (
            ("porosity",),
            "on the stress criterion. To change the pore volume, give saturation_water",
        )
    pores = laws_of(table).pores if table.fibres and table.fibres.dose else None
    if pores and getattr(pores.fibres, "factor", 1) == 1:
        yield ("fibres",), "at this dose and diameter: too few fibres connect in so dense a mix"
    if isinstance(body, Wall) and name in sheets - {layer.material for layer in body.layers}:
        yield (
            (*_THERMAL, "vented"),
            "in a wall's reinforcing mesh, which takes the concrete's temperature",
        )
    elif not case.is_porous:
        yield ("vented",), "when no material is porous"
