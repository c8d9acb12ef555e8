"""Choose the spalling calibration of a case, and check that its furnace tests can be used."""

import math

from ...spalling.calibration import CALIBRATIONS, FURNACE_1, NEWEST
from ..material.table import MaterialTable
from ..schema import CaseTables
from ..validation import Refusal, below


def choose_calibration(case: CaseTables) -> None:
    spalling = case.spalling
    mixes = {name: table for name, table in case.material.items() if table.preset == "mix"}
    if not mixes:
        with below("spalling"):
            spalling.refuse(["calibration"], 'without a material that has preset = "mix"')
    else:
        is_older = any(map(_was_saved_with_furnace_1, mixes.values()))
        spalling.default(calibration=(FURNACE_1 if is_older else NEWEST).name)
    for name, table in mixes.items():
        with below(f"material.{name}"):
            table.calibrate(CALIBRATIONS[str(spalling.calibration)])
    if spalling.test and (case.is_encased or not case.is_calibrated):
        raise Refusal(
            "spalling.test",
            'needs a probability to update. That requires a material with preset = "mix", the '
            'stress criterion, a spalling.mode other than "off", and no steel tube. Change the '
            "case, or remove the test.",
        )
    if spalling.test and not CALIBRATIONS[str(spalling.calibration)].knows_mix:
        raise Refusal(
            "spalling.test",
            f'cannot update "{spalling.calibration}". Write calibration = "{NEWEST.name}".',
        )


def _was_saved_with_furnace_1(mix: MaterialTable) -> bool:
    """Whether this mix comes from a `case.toml` saved by a release that had only `furnace-1`.

    Such a file names no calibration, but lists the defaults that `furnace-1` gives.
    """
    given, permeability = mix.model_fields_set, mix.gas_permeability
    return (
        "dehydration_enthalpy" in given
        and not given & {"water_binder", "silica_fume"}
        and isinstance(permeability, float)
        and math.isclose(permeability, FURNACE_1.gas_permeability(mix.mix), rel_tol=1e-3)
    )
