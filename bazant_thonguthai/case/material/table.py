"""Validate the keys of a [material.NAME] table against one another, and fill in the defaults."""

import inspect
from typing import Self

from pydantic import model_validator

from ... import limits
from ...errors import InputError
from ...physics.memory import THETA_MAX, asked_for, memories_of
from ...spalling.calibration import NEWEST, Calibration
from ..curves.bound_water import BoundWaterFile
from ..validation import Refusal, below
from .keys import Function, MaterialKeys
from .laws import laws_of
from .presets import defaults

# The laws that a Python function can replace, and the arguments that it is given.
_ARGUMENTS = dict.fromkeys(
    ("density", "conductivity", "specific_heat", "dehydrated_water", "tensile_strength"), "theta"
) | {"latent_heat": "theta", "permeability": "theta, P", "isotherm": "theta, P, w_d"}
# The laws that may take memory arguments, such as theta_max. Stored heat is tabulated against θ
# alone, and dehydration and tensile strength are already functions of the highest θ.
_RECALLING = ("conductivity", "latent_heat", "permeability", "isotherm")
_PORE_KEYS = (
    *("permeability", "gas_permeability", "permeability_growth", "fibres", "cement"),
    *("saturation_water", "saturated_branch", "porosity", "tensile_strength"),
    *("dehydrated_water", "dehydration_enthalpy", "isotherm", "latent_heat"),
)
_MIX_KEYS = ("water_binder", "silica_fume")
_STEEL_KEYS = ("reinforcement", "yield_strength", "prestress", "strand_class")
_NEEDED = {
    None: ("density", "conductivity", "specific_heat"),
    "mix": ("strength",),
    "castable": ("gas_permeability", "moisture"),
}


class MaterialTable(MaterialKeys):
    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._check_laws()
        self._check_preset()
        if self.preset == "mix":
            self._calibration = NEWEST
        for key, value, _ in defaults(self):
            self.default(**{key: value})
        if isinstance(curve := self.dehydrated_water, BoundWaterFile):
            with below("dehydrated_water"):
                self.__dict__["dehydrated_water"] = curve.released(self.cold_density())
            self._check_laws()
        if self.is_porous:
            self._check_pores()
        else:
            idle = _PORE_KEYS + ("moisture",) * (self.preset != "en1992-concrete")
            self.refuse(idle, "in a material with no `permeability` or `gas_permeability`")
        try:
            laws_of(self)
        except InputError as error:
            raise Refusal("saturation_water", str(error)) from None
        return self

    def calibrate(self, calibration: Calibration) -> None:
        """Switch to another calibration, and recompute the defaults that depend on it."""
        if not calibration.knows_mix:
            self.refuse(_MIX_KEYS, f'with spalling.calibration = "{calibration.name}"')
        self._calibration = calibration
        for key in {*_MIX_KEYS, "gas_permeability"} - self.model_fields_set:
            self.__dict__[key] = None
        for key, value, _ in defaults(self):
            self.default(**{key: value})

    def _check_laws(self) -> None:
        for key, law in self:
            if key != "moisture" and isinstance(law, tuple) and len(law) > limits.MAX_LAW_ROWS:
                raise Refusal(key, f"has {len(law):,} rows. Keep at most {limits.MAX_LAW_ROWS}.")
            if key in _ARGUMENTS and inspect.isfunction(law):
                _check_arguments(key, law, _ARGUMENTS[key])
        if callable(self.moisture):
            raise Refusal("moisture", "cannot be a function. Give [depth, value] pairs.")
        if callable(table := self.gas_permeability):
            raise Refusal("gas_permeability", "cannot be a function. Give it as `permeability`.")
        if isinstance(table, tuple):
            self.refuse(["permeability_growth"], "with a table of `gas_permeability`")
        if self.tensile_strength == 0:
            raise Refusal("tensile_strength", 'must be positive, as in "2 MPa".')
        if isinstance(self.dehydrated_water, tuple):
            released = [value for _, value in self.dehydrated_water]
            if released != sorted(released):
                raise Refusal(
                    "dehydrated_water",
                    "falls as temperature rises. Give the total released up to each temperature.",
                )

    def _check_preset(self) -> None:
        preset = self.preset
        if preset != "en1992-concrete":
            self.refuse(["conductivity_limit"], 'without preset = "en1992-concrete"')
        if preset != "mix":
            self.refuse(_MIX_KEYS, 'without preset = "mix"')
        if preset != "en1993-steel":
            self.refuse(_STEEL_KEYS, 'without preset = "en1993-steel"')
        else:
            self._check_steel()
        if preset in ("castable", "en1993-steel"):
            self.refuse(
                ("strength", "aggregate"), f'with "{preset}": it is for structural concrete'
            )
        if self.strength is None:
            idle = ["aggregate"] + ["hot_strength"] * (preset != "en1993-steel")
            self.refuse(idle, "without `strength`")
        if self.gas_permeability is not None:
            self.refuse(["permeability"], "with `gas_permeability`, which selects another law")
        if preset != "castable" or self.permeability is None:
            self.require(
                _NEEDED.get(preset, ()), f'with "{preset}"' if preset else "with no `preset`"
            )
        if preset in ("en1992-concrete", "en1993-steel"):
            self.refuse(
                _PORE_KEYS,
                f'with "{preset}", which only conducts heat; "mix" and "concrete" are porous',
            )
        if preset == "en1992-concrete":
            if self.specific_heat is not None:
                self.refuse(["moisture"], "when `specific_heat` is given")
            if self.conductivity is not None:
                self.refuse(["conductivity_limit"], "when `conductivity` is given")
            if self.moisture and not (isinstance(self.moisture, float) and self.moisture <= 0.03):
                raise Refusal(
                    "moisture",
                    "is out of range for the Eurocode's specific heat. Give one value between 0 "
                    'and 3 %, or use preset = "mix".',
                )

    def _check_steel(self) -> None:
        if self.reinforcement != "prestressing":
            self.refuse(["strand_class"], 'without reinforcement = "prestressing"')
        if self.hot_strength:
            self.refuse(["strand_class"], "when `hot_strength` is given")
        if self.prestress:
            self.require(["yield_strength"], "with `prestress`")
            if self.prestress >= (self.yield_strength or 0):
                raise Refusal(
                    "prestress",
                    "is not below `yield_strength`. Give the stress that is left after losses.",
                )

    def _check_pores(self) -> None:
        self.refuse(
            ["vented"], "in a porous material, whose permeability governs the flow of vapour"
        )
        if self.gas_permeability is None:
            self.refuse(["permeability_growth"], "without `gas_permeability`")
        needed = ["cement", "saturation_water"]
        if self.isotherm is not None:
            needed = [] if "dehydrated_water" in self.model_fields_set else ["cement"]
            idle = ["saturated_branch", "saturation_water"]
            idle += ["cement"] * (not needed and self.preset in (None, "concrete"))
            self.refuse(sorted(idle), "with your own `isotherm`")
        if self.preset is None:
            self.require(needed, "with a permeability and no `preset`")


def _check_arguments(key: str, law: Function, usual: str) -> None:
    may_recall = key in _RECALLING
    known = [memory.name for memory in (THETA_MAX, *memories_of(law))] * may_recall
    wanted = {name: None for name in asked_for(law, len(usual.split())) if name in known}
    try:
        inspect.signature(law).bind(*usual.split(), **wanted)
    except TypeError:
        more = f", or with the highest temperature so far as def {key}({usual}, theta_max)"
        raise Refusal(
            key, f"write the function as def {key}({usual}){more * may_recall}."
        ) from None
