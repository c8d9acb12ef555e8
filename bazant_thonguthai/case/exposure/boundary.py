"""The [[boundary]] table."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from ... import limits
from ...physics import fires
from ...text.units import (
    CONVECTION,
    FLUX,
    FRACTION,
    INSTANT,
    LENGTH,
    PRESSURE,
    TEMPERATURE,
    VAPOUR_TRANSFER,
)
from ..validation import Refusal, Table, Varying, as_list, name
from .histories import Curve, GivenHistory, ParametricCurve, flux_history, temperature_history

VAPOUR_KEYS = ("vapour_transfer", "vapour_pressure", "sealed", "weep_holes")


def _faces(value: Any) -> tuple[str, ...]:
    value = as_list(value)
    faces = tuple(map(name, value if isinstance(value, list) else [value]))
    if not 1 <= len(faces) <= limits.MAX_LIST_ITEMS:
        raise ValueError(f'name from 1 to {limits.MAX_LIST_ITEMS:,} faces, or write faces = "all".')
    return faces


class WeepHoleGrid(Table):
    """Round holes on a square grid, in a shell that otherwise seals the face."""

    diameter: Annotated[float, LENGTH.between(1e-4, 1, "6 mm")] = Field(
        description="Diameter of each hole."
    )
    spacing: Annotated[float, LENGTH.between(1e-3, 100, "300 mm")] = Field(
        description="Distance between centres. For another pattern, give the square "
        "root of the area per hole."
    )

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.spacing <= self.diameter:
            raise Refusal(
                "spacing",
                "is no more than `diameter`. Give the distance between the centres of the holes.",
            )
        return self


class Boundary(Table):
    """The boundary conditions on some faces. A face that no table names is insulated and sealed."""

    misplaced: ClassVar = dict.fromkeys(
        ("fire", "curve", "temperature"), 'Write gas = "iso834", or surface = "20 degC".'
    )

    faces: Annotated[tuple[str, ...], PlainValidator(_faces)] = Field(
        description='A list of faces, or `"all"`.', examples=['faces = "all"']
    )
    gas: Annotated[GivenHistory | None, Varying(TEMPERATURE, INSTANT, temperature_history)] = Field(
        default=None, description="Temperature of the surrounding gas, as a history."
    )
    surface: Annotated[GivenHistory | None, Varying(TEMPERATURE, INSTANT, temperature_history)] = (
        Field(
            default=None,
            description="Instead of `gas`: the temperature of the face itself, as a history.",
        )
    )
    convection: Annotated[float | None, CONVECTION] = Field(
        default=None,
        description="Convection coefficient. Required with `gas`, except that a "
        "named curve has a default.",
    )
    emissivity: Annotated[float | None, FRACTION] = Field(
        default=None,
        description="Resultant emissivity. Default: 0.7 with a named curve or "
        "`cavity`, otherwise 0.",
    )
    incident_flux: Annotated[GivenHistory | None, Varying(FLUX, INSTANT, flux_history)] = Field(
        default=None,
        description="Total incident radiation, which replaces radiation from the gas: a constant, "
        "`[time, flux]` pairs or a log. The face absorbs the fraction "
        "`emissivity`, and also emits.",
    )
    cavity: StrictBool | None = Field(
        default=None,
        description="`true` if the faces enclose a void in a plane section, and "
        "radiate to one another.",
    )
    vapour_transfer: Annotated[float | None, VAPOUR_TRANSFER] = Field(
        default=None,
        description="β_c, the vapour flux per unit pressure difference. Default: 0.019 s/m.",
    )
    vapour_pressure: Annotated[float | None, PRESSURE] = Field(
        default=None, description="Ambient vapour pressure. Default: the initial pore pressure."
    )
    sealed: StrictBool = Field(default=False, description="`true` if no water crosses the faces.")
    weep_holes: WeepHoleGrid | None = Field(
        default=None,
        description="Vapour leaves only through these holes. If the shell is modelled as a layer, "
        "its material also needs `vented = true`.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.sealed and self.weep_holes:
            raise Refusal("sealed", "would close the `weep_holes`. Remove one or the other.")
        if self.sealed:
            self.refuse(("vapour_transfer", "vapour_pressure"), "on a sealed face")
        if self.cavity:
            return self._complete_cavity()
        if self.surface is not None:
            self.refuse(
                ("gas", "convection", "emissivity", "incident_flux"),
                "with `surface`, which fixes the temperature of the face",
            )
        if self.gas is None:
            self.refuse(["convection"], "without `gas`")
            if self.incident_flux is None:
                self.refuse(["emissivity"], "without `gas`, `incident_flux` or `cavity`")
        elif isinstance(self.gas, Curve | ParametricCurve):
            self.default(
                convection=CONVECTION.of(self.gas.convection),
                emissivity=FRACTION.of(fires.EMISSIVITY),
            )
        else:
            self.require(["convection"], "with a gas that is not a named curve")
            self.default(emissivity=FRACTION.of(0))
        if self.incident_flux is not None and not self.emissivity:
            raise Refusal(
                "emissivity",
                "must be above 0 for the face to absorb `incident_flux`. Write emissivity = 0.8.",
            )
        return self

    def _complete_cavity(self) -> Self:
        self.refuse(
            ("gas", "surface", "convection", "incident_flux"),
            "in a cavity, whose faces only radiate to one another",
        )
        self.default(emissivity=FRACTION.of(fires.EMISSIVITY))
        if not self.emissivity:
            raise Refusal("emissivity", "must be above 0 in a cavity. Write emissivity = 0.7.")
        return self
