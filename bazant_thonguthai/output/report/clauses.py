"""The clause behind each law of a calculation, and the source of its implementation.

The clause numbers refer to EN 1991-1-2:2002, EN 1992-1-1:2004, EN 1992-1-2:2004 and EN
1993-1-2:2005. They were not checked against the standards. docs/sources.md lists the sources for
the whole program.
"""

from collections.abc import Iterator
from typing import NamedTuple

from .scene import Scene

_CODE = "Taken from public programs"
_ONE_CODE = "Taken from one public program"
_MEMORY = "From memory; not checked against the source"
_OWN = "Given in the case"
_NO_CLAUSE = "Not a law of the Eurocodes"
_CURVES = {
    "iso834": ("EN 1991-1-2, 3.2.1", _CODE),
    "external": ("EN 1991-1-2, 3.2.2", _CODE),
    "hydrocarbon": ("EN 1991-1-2, 3.2.3", _CODE),
    "parametric": ("EN 1991-1-2, Annex A", _CODE),
    "astm-e119": ("ASTM E119", "Taken from a manufacturer's table"),
}


class Clause(NamedTuple):
    law: str
    clause: str
    check: str


def clauses(scene: Scene) -> list[Clause]:
    """The rows of the table of clauses. Empty unless the run has a resistance or a rating."""
    found = scene.summary
    if found.max_utilisation is None and not found.rating:
        return []
    inputs: dict[str, str] = scene.description["inputs"]
    rows = [*_of_the_fire(inputs)]
    for key in inputs:
        if key.startswith("material.") and key.endswith(".preset"):
            prefix = key.removesuffix("preset")
            keys = {k.removeprefix(prefix): x for k, x in inputs.items() if k.startswith(prefix)}
            laws = _of_steel if keys["preset"] == "en1993-steel" else _of_concrete
            name, is_loaded = (
                prefix.removeprefix("material.")[:-1],
                found.max_utilisation is not None,
            )
            rows += [x._replace(law=f"{name}: {x.law}") for x in laws(keys, is_loaded)]
    if found.max_utilisation is not None:
        rows += [Clause("Advanced calculation of the resistance", "EN 1992-1-2, 4.3", _MEMORY)]
    if found.checks_buckling:
        rows += [Clause("Imperfection of a column", "EN 1992-1-1, 5.2", _CODE)]
    if found.has_unexposed_face:
        rows += [Clause("Insulation criterion", "EN 1992-1-2, 2.1.2", _MEMORY)]
    if found.fire == "standard":
        rows += [Clause("Fire resistance classes", "EN 13501-2", _MEMORY)]
    return rows


def _of_the_fire(inputs: dict[str, str]) -> Iterator[Clause]:
    for curve in dict.fromkeys(x for key, x in inputs.items() if key.endswith(".curve")):
        yield Clause(f"Fire curve {curve}", *_CURVES.get(curve, (_NO_CLAUSE, _CODE)))
    yield Clause("Heat flux into a face", "EN 1991-1-2, 3.1", _CODE)


def _law(keys: dict[str, str], key: str, law: str, clause: str, check: str = _CODE) -> Clause:
    """The row for one law. If the case gives `key`, its value replaces the standard's law."""
    return Clause(law, "No clause", _OWN) if key in keys else Clause(law, clause, check)


def _of_concrete(keys: dict[str, str], is_loaded: bool) -> Iterator[Clause]:
    yield _law(keys, "conductivity", "conductivity", "EN 1992-1-2, 3.3.3")
    if keys["preset"] == "en1992-concrete":
        yield _law(keys, "specific_heat", "specific heat and density", "EN 1992-1-2, 3.3.2")
    else:
        paper = "Taken from Beneš, Štefan and Zeman"
        yield Clause("specific heat, and the flow of moisture", _NO_CLAUSE, paper)
    if keys["preset"] == "mix":
        yield Clause("permeability and spalling", _NO_CLAUSE, "Fitted to tests")
    if is_loaded and "strength" in keys:
        yield Clause("stress-strain curve", "EN 1992-1-2, 3.2.2, Figure 3.1", _CODE)
        clause = "EN 1992-1-2, Table 3.1; above C50/60, Table 6.1N"
        yield _law(
            keys,
            "hot_strength",
            "hot strength",
            clause,
            f"{_CODE}; Table 6.1N from only one program",
        )
        yield Clause("thermal strain", "EN 1992-1-2, 3.3.1", _CODE)


def _of_steel(keys: dict[str, str], is_loaded: bool) -> Iterator[Clause]:
    yield _law(keys, "conductivity", "conductivity", "EN 1993-1-2, 3.4.1.3")
    yield _law(keys, "specific_heat", "specific heat", "EN 1993-1-2, 3.4.1.2")
    if not is_loaded:
        return
    if keys.get("reinforcement") == "prestressing":
        yield _law(keys, "hot_strength", "hot strength", "EN 1992-1-2, Table 3.3", _ONE_CODE)
        yield Clause("stiffness and thermal strain", "EN 1992-1-2, 3.2.4 and 3.4", _MEMORY)
    elif keys.get("reinforcement") == "structural":
        yield _law(keys, "hot_strength", "hot strength", "EN 1993-1-2, Table 3.1")
        yield Clause("stress and thermal strain", "EN 1993-1-2, 3.2.1 and 3.4.1.1", _CODE)
    else:
        yield _law(keys, "hot_strength", "hot strength", "EN 1992-1-2, Table 3.2a and 4.2.4.3")
        yield Clause("stress and thermal strain", "EN 1992-1-2, 3.2.3 and 3.4", _CODE)
