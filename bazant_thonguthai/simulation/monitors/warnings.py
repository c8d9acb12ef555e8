"""Warnings about a suspect load, and about results outside the range of the model."""

from ...case import Case
from ...output.entries import Entries
from ...output.verdict.spalling import has_untested_dose
from ...physics.water import CRITICAL_PRESSURE
from ...text.wording import duration
from .member import LoadMonitor

_SUSPICIOUS_UTILISATION = 2e-3  # below this, the load is probably out by a factor of 1000
# The limits below are water content over pore capacity. Bažant's isotherm lets saturated pores
# expand under pressure, to 1.3 in the paper's wall and to 1.7 in the corner of a column in a fire.
# The pressures in a dry-out are far too low for such expansion.
_OVERFILLED_IN_A_DRY_OUT, _OVERFILLED = 1.3, 2.0


def load_warnings(case: Case, cold: LoadMonitor | None) -> list[str]:
    """Warnings about the load, which are known before the first time step."""
    if case.load and not cold:
        return [
            "The [load] is not used, because a 3-D or axisymmetric body has no plane section. The "
            "body is treated as fully restrained, and its fire resistance is not calculated."
        ]
    if cold and cold.highest >= 1:
        return ["The member cannot carry its [load] even when cold. Check the load and its unit."]
    if cold and 0 < cold.highest < _SUSPICIOUS_UTILISATION:
        return [f"The [load] is only {cold.highest:.1e} of the cold resistance. Check its unit."]
    return []


def result_warnings(found: Entries, mode: str, dimension: int) -> list[str]:
    said, onset = [], found.spalling_onset_s
    if onset is not None and found.lining_mm:
        said.append(
            "In summary.json and history.csv, depths are from the heated face, so they include "
            f"the {found.lining_mm:.3g} mm of lining in front of the concrete."
        )
    if onset is not None and mode == "assess":
        other = "recede" if found.spalling_probability else "remove"
        said.append(
            f"Concrete first fails at {duration(onset)}. Later results include concrete that "
            f'would no longer be there. Set spalling.mode = "{other}" to take it away.'
        )
        if flagged := [bar.name for bar in found.bars if bar.in_spalled_zone]:
            said.append(
                f"The spalled zone reaches {', '.join(flagged)}. Bars in that zone would be "
                "exposed, and far hotter and weaker than these results show."
            )
    elif onset is not None and mode == "remove" and dimension > 1:
        said.append(
            "In 2-D and 3-D, the amount of concrete that a body loses depends on its cells: a "
            "finer mesh tends to lose more. Check the result with `converge`."
        )
    if has_untested_dose(found):
        said.append(
            "The fibre dose is below the lowest that was tested, so the model may greatly overrate "
            "its benefit. Run the case without fibres, or test the mix in a furnace."
        )
    most = _OVERFILLED_IN_A_DRY_OUT if found.is_dry_out else _OVERFILLED
    said += [
        f"Water accumulates in {layer.material} up to {layer.max_water_kg_m3:.0f} kg/m^3, which "
        f"is {filling:.1f} times what its pores hold, so the model has left its range of "
        "validity. Real water would drain away or raise the pressure. Do not rely on the pressure "
        "or the drying time. If the cold face is sealed, vent it."
        for layer in found.layers
        if (filling := layer.max_pore_filling or 0) > most
    ]
    if 1e6 * (peak := found.peak_pressure_MPa or 0) > CRITICAL_PRESSURE:
        said.append(
            f"The pore pressure reaches {peak:.0f} MPa, above the critical pressure of water "
            f"({CRITICAL_PRESSURE / 1e6:.1f} MPa) and outside the range of the sorption isotherm. "
            "Real concrete would crack at a much lower pressure, but this model has no cracking."
        )
    return said
