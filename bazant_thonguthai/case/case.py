"""The validated description of a run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..physics.exposure import Exposure
from ..text.wording import shown
from . import boundary_conditions, dotted
from .checks import consistency
from .checks.loads import load_warnings
from .checks.materials import material_warnings
from .checks.rating import rating_warnings
from .curves.files import FilePairs
from .fingerprint import canonical, readable
from .initial_state import initial_pressure
from .schema import FORMAT, CaseTables
from .validation import Refusal, input_errors

# Keys added after format 1, with the values that reproduce the earlier behaviour. A fingerprint
# omits these values, so that it still matches a checkpoint written before the keys existed.
_NEUTRAL = {"spalling.criterion": "pressure", "spalling.calibration": "furnace-1"}
_NOT_PHYSICS = ("format", "title", "time.end", "output.checkpoint_every", "numerics.backend")


class Case(CaseTables):
    """A body, its materials and its boundary conditions.

    The keyword arguments are the tables of a case file, with the same strings or with pint
    quantities. Each table becomes an attribute of the same name, in SI units and with every default
    filled in. `replace` is the only public method.
    """

    # The input without defaults, so that `replace` can recompute defaults from the changed keys.
    _given: dict[str, Any]
    _folder: Path
    _fingerprint: dict[str, str] | None = None

    def __init__(self, folder: Path | None = None, /, **tables: Any) -> None:
        folder = folder or Path.cwd()
        given = dotted.plain(tables, folder)
        with input_errors():
            _check_layout(given)
            super().__init__(**given)
            consistency.complete(self)
        self._given, self._folder = given, folder

    def exposures(self) -> list[Exposure]:
        """The conditions of each [[boundary]]."""
        return boundary_conditions.exposures(self)

    def initial_pressure(self) -> float | None:
        """The pore pressure at time 0, in Pa; None if nothing is porous."""
        return initial_pressure(self)

    def warnings(self) -> list[str]:
        """Warnings about input that is valid but may not be what the user meant."""
        checks = boundary_conditions.warnings, material_warnings, load_warnings, rating_warnings
        found = [warning for check in checks for warning in check(self)]
        tables = [(key, x) for key, x in dotted.leaves(self) if isinstance(x, FilePairs)]
        return found + [f"{key}: {remark}" for key, table in tables for remark in table.remarks]

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """A new case with the dotted keys in `changes` set; None removes a key."""
        return Case(self._folder, **changed(self._given, changes, self._folder))

    def with_values(self, values: Mapping[str, float]) -> "Case":
        """A new case with the dotted keys in `values` set to numbers in SI units."""
        return self.replace({key: dotted.kind_at(self, key).of(si) for key, si in values.items()})

    def tables(self) -> dict[str, Any]:
        """The case as nested dicts, with all defaults. `Case(**tables)` rebuilds an equal case."""
        tables = dotted.plain(self, self._folder)
        for key in consistency.idle_keys(self):
            dotted.assign(tables, key, None)
        return {key: table for key, table in tables.items() if table != {}}

    def _leaves(self) -> dict[str, Any]:
        idle = consistency.idle_keys(self)
        return {key: value for key, value in dotted.leaves(self) if key not in idle}

    def flat(self) -> dict[str, str]:
        """The value of each dotted key as readable text, defaults included."""
        leaves = self._leaves().items()
        return {key: readable(value) for key, value in leaves if key != "format" and value != ""}

    def fingerprint(self) -> dict[str, str]:
        """The SI value or content hash of each dotted key that a resumed run must not change."""
        # Cached, so that editing or moving a file during a run does not affect the checkpoints.
        if self._fingerprint is None:
            free = _NOT_PHYSICS + ("output.every",) * ("every" not in self.output.model_fields_set)
            texts = canonical(self, self._leaves())
            self._fingerprint = {
                key: text
                for key, text in texts.items()
                if key not in free
                and not key.startswith(("limit.", "report."))
                and _NEUTRAL.get(key) != text
            }
        return dict(self._fingerprint)

    def as_resumed(self, fingerprint: Mapping[str, str]) -> "Case":
        """This case with the calibration recorded in `fingerprint`, unless the case names one."""
        key = "spalling.calibration"
        then, given = fingerprint.get(key, _NEUTRAL[key]), self.spalling.model_fields_set
        if "calibration" in given or self.spalling.calibration in (None, then):
            return self
        return self.replace({key: then})

    def changes_since(self, fingerprint: Mapping[str, str]) -> list[str]:
        """The keys in which this case differs from the case that `fingerprint` was taken from."""
        self._fingerprint = None  # hash the files again
        now = self.fingerprint()
        differing = [key for key in {**fingerprint, **now} if fingerprint.get(key) != now.get(key)]
        # Two keys may be absent on one side. A saved case gives output.every even if the original
        # did not, and format 1 stored no accuracy for a mesh that is now refined by default.
        optional = {"output.every", "numerics.accuracy"} - (now.keys() & fingerprint.keys())
        return [key for key in differing if key not in optional]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return NotImplemented
        return canonical(self, self._leaves()) == canonical(other, other._leaves())

    def __hash__(self) -> int:
        return hash((self.title, *sorted(self.material)))


def _check_layout(given: dict[str, Any]) -> None:
    if type(version := given.get("format")) is int and version > FORMAT:
        raise Refusal(
            "format",
            f"this case is newer than format {FORMAT}, the latest that this version reads. "
            "Upgrade bazant-thonguthai.",
        )
    if version not in (None, FORMAT) or isinstance(version, bool):
        raise Refusal("format", f"{shown(version)} is not a format. Write format = {FORMAT}.")
    materials = given.get("material")
    if isinstance(materials, dict) and any(isinstance(x, str) for x in materials.values()):
        raise Refusal(
            "material", "needs a name. Write each material's table as in [material.concrete]."
        )


def changed(tables: Mapping[str, Any], changes: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A copy of `tables` with the dotted keys in `changes` set or removed."""
    copy: dict[str, Any] = dotted.plain(tables, folder)
    for key, value in changes.items():
        dotted.assign(copy, key, dotted.plain(value, folder))
    return copy
