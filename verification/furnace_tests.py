"""Published tests of spalling, as rows of one table and as cases.

`spalling_tests.csv`, beside this file, is adapted from Mróz, Bischof, von Greve-Dierfeld, Maluk,
Mohammadi Firouz and Rawat (2026), RILEM TC 306-CFR: Concrete Fire Spalling Database v1.0.0,
doi 10.5281/zenodo.19368480, CC BY 4.0. The small specimens are from Marcelo Amaral's Fire-Induced
Concrete Spalling Dataset, which states no licence, so the project holds no copy of it.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import bazant_thonguthai as bt
from bazant_thonguthai.spalling.fitting import Depths
from bazant_thonguthai.spalling.specimen import Mix, Specimen, usual_silica_fume

FURNACE_TESTS = Path(__file__).with_name("spalling_tests.csv")
KALIFA = Path(__file__).parents[1] / "demos" / "kalifa.toml"
KALIFA_READINGS = np.array([2.08, 2.90, 2.22, 3.26, 3.66, 8.6])  # gauge MPa; last, kg/m² lost
OFFICE_COLUMN = Path(__file__).with_name("cases") / "office_column.toml"

CURVES = ("iso834", "hydrocarbon", "rws", "hcm", "astm-e119")
# Assumed where a test does not record the value: min, % by mass, and µm.
USUAL_MINUTES, USUAL_MOISTURE, USUAL_DIAMETER = 60.0, 4.5, 18.0
UNEVENNESS = 2.8  # the deepest spot over the mean depth


class Setup(NamedTuple):
    """The inputs that determine a test's solution, apart from its permeability and fibres."""

    shape: str  # "slab", heated on one face, or "cylinder"
    size_mm: float  # its thickness, or its radius
    fire: str  # a named curve, or "oven"
    minutes: float
    rate_K_min: float  # the heating rate of an oven, which then holds for an hour
    strength_MPa: float
    moisture_pct: float
    stress_MPa: float

    def case(self, **material: object) -> bt.Case:
        heated: dict[str, object] = {"gas": self.fire}
        if self.fire == "oven":
            rising = self.minutes - 60
            top = f"{20 + self.rate_K_min * rising} degC"
            gas = [["0 min", "20 degC"], [f"{rising} min", top], [f"{self.minutes} min", top]]
            heated = {"gas": gas, "convection": "10 W/m^2/K", "emissivity": 0.7}
        geometry = {"shape": "cylinder", "diameter": f"{2 * self.size_mm} mm"}
        boundary = [{"faces": ["outer"], **heated}]
        if self.shape == "slab":
            geometry = {"shape": "wall", "thickness": f"{self.size_mm} mm"}
            room = {"faces": ["back"], "gas": "20 degC", "convection": "9 W/m^2/K"}
            boundary = [{"faces": ["front"], **heated}, room]
        mix = {"strength": f"{self.strength_MPa} MPa", "moisture": f"{self.moisture_pct} %"}
        return bt.Case(
            geometry=geometry,
            material={"concrete": {"preset": "mix", **mix, **material}},
            initial={"temperature": "20 degC"},
            load={"stress": f"{self.stress_MPa} MPa"} if self.stress_MPa else None,
            boundary=boundary,
            spalling={"mode": "assess"},
            time={"end": f"{self.minutes} min"},
        )


def case_of(test: NamedTuple) -> bt.Case:
    """The case for one row of the tests, as a user would write it."""
    fibres = {"dose": f"{test.dose} kg/m^3", "diameter": f"{test.diameter_um} um"}
    mix = {"water_binder": test.water_binder, "silica_fume": test.silica_fume}
    return test.setup.case(**mix, fibres=fibres if test.dose else None)


def mix_of(tests: pd.DataFrame) -> Mix:
    columns = tests[["strength_MPa", "water_binder", "silica_fume", "dose", "diameter_um"]]
    return Mix(*(columns.to_numpy(float) * [1e6, 1, 1, 1, 1e-6]).T)


def _rilem() -> pd.DataFrame:
    table = pd.read_csv(FURNACE_TESTS, comment="#")
    usual_fume = table.w_b.map(usual_silica_fume)
    return table.assign(
        laboratory=table.programme,
        shape="slab",
        size_mm=table.thickness_mm,
        fire=table.fire_curve,
        minutes=table.duration_min.fillna(USUAL_MINUTES).round(-1),  # replicates are solved once
        rate_K_min=0.0,
        strength_MPa=table.fc_MPa,
        moisture_pct=table.moisture_pct_mass.fillna(USUAL_MOISTURE),
        stress_MPa=table.stress_calc_MPa.fillna(0.0),
        water_binder=table.w_b,
        silica_fume=usual_fume.where(table.silica_fume != 0, 0.0),
        dose=table.pp_kg_m3,
        diameter_um=table.pp_diameter_um.fillna(USUAL_DIAMETER),
        other=table.binder_kg_m3.fillna(0.0),
    )


def _ovens(path: Path) -> pd.DataFrame:
    """Read the oven tests. They record no strength, so it is estimated from the water/binder."""
    table = pd.read_csv(path).query("usable == 1")
    is_standard = table["flags"].fillna("").str.contains("ISO 834")
    rising = (table.max_temperature_C - 20) / table.heating_rate_K_min
    return table.assign(
        laboratory=table.programme,
        shape="cylinder",
        size_mm=table.char_length_mm,
        fire=np.where(is_standard, "iso834", "oven"),
        minutes=np.where(is_standard, 45.0, rising + 60),
        rate_K_min=table.heating_rate_K_min * ~is_standard,
        strength_MPa=(23 * table.water_binder**-0.94).round(),
        moisture_pct=(100 * table.moisture_mass_fraction).round(2),
        stress_MPa=0.0,
        silica_fume=table.silica_fume_binder,
        dose=table.pp_kg_m3,
        diameter_um=table.pp_diameter_um.where(table.pp_diameter_um > 1, USUAL_DIAMETER),
        other=table.steel_fibre_kg_m3,
    )


def read_tests(oven_tests: Path) -> pd.DataFrame:
    """The tests of both tables that can be simulated, each with its `setup` and its `recipe`."""
    slabs = _rilem().query("usable == 1 and fire in @CURVES")
    tests = pd.concat([slabs, _ovens(oven_tests)], ignore_index=True)
    recipe = ["laboratory", "water_binder", "silica_fume", "dose", "diameter_um", "other"]
    return tests.assign(
        setup=[Setup(*row) for row in tests[list(Setup._fields)].itertuples(index=False)],
        recipe=tests.groupby(recipe).ngroup(),
        spalled=tests.spalled == 1,
    )


def read_depths() -> tuple[Depths, np.ndarray]:
    """All spalling depths, and whether each is a measured mean from a test that is simulated.

    The depth law needs no fire curve, so tests whose fire and load are unrecorded count too.
    """
    table = _rilem().query("spalled == 1 and max_depth_mm > 0")
    table = table.dropna(subset=["strength_MPa", "water_binder", "dose"])
    is_mean, has_load = table.mean_depth_mm.notna(), table.stress_calc_MPa.notna()
    millimetres = table.mean_depth_mm.fillna(table.max_depth_mm / UNEVENNESS).clip(lower=0.5)
    specimen = Specimen(
        mix=mix_of(table),
        moisture=table.moisture_pct.to_numpy() / 100,
        thickness=table.size_mm.to_numpy() / 1e3,
        # An unknown load is assumed to have half of a load's greatest effect.
        load_ratio=(table.stress_MPa / table.strength_MPa).where(has_load, 0.03).to_numpy(),
    )
    depths = Depths(
        specimen=specimen,
        laboratory=table.laboratory.to_numpy(str),
        depth=millimetres.to_numpy() / 1e3,
        # A mean is read to half a millimetre, and the unevenness scatters by a third.
        doubt=np.hypot(0.5 / millimetres, 0.35 * ~is_mean).to_numpy(),
        load_doubt=0.35 * ~has_load.to_numpy(),
    )
    return depths, (is_mean & (table.usable == 1)).to_numpy()
