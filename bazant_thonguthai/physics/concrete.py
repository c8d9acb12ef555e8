"""The tensile strength and bound water of concrete, against the highest temperature reached."""

import math

from .thermal import Tabulated

DEHYDRATED_SHARE = 0.24
"""Water released by full dehydration, per unit mass of cement."""


MARGIN = 8e6
"""The mean minus the characteristic compressive strength, f_cm − f_ck [Pa] (EN 1992-1-1)."""


def cold_tensile_strength(mean: float) -> float:
    """The mean tensile strength f_ctm [Pa], from the mean compressive strength f_cm [Pa].

    In MPa, it is 0.3 f_ck^(2/3) up to C50/60, and 2.12 ln(1 + f_cm/10) above.
    EN 1992-1-1, Table 3.1; not checked against the source.
    """
    f_ck = (mean - MARGIN) / 1e6
    return 1e6 * (0.3 * f_ck ** (2 / 3) if f_ck <= 50 else 2.12 * math.log(1 + mean / 10e6))


def dehydration(total: float, span: float | None = None) -> Tabulated:
    """The bound water released, w_d [kg/m³], which reaches `total` between 100 and 700 °C.

    The release is linear in temperature (Dwaikat and Kodur, 2009). With a `span` [K] most of it
    comes early: w_d is then proportional to 1 − exp(−(t − 100 °C) / span).
    """
    if span is None:
        return Tabulated.in_celsius((100, 0.0), (700, total))
    shares = {t: 1 - math.exp((100 - t) / span) for t in (100, 150, 200, 250, 300, 400, 500, 700)}
    return Tabulated.in_celsius(*((t, total * x / shares[700]) for t, x in shares.items()))


def tensile_strength(cold: float) -> Tabulated:
    """The hot tensile strength f_t [Pa] (Dwaikat and Kodur, 2009).

    It is `cold` up to 100 °C, and falls linearly to a tenth at 550 °C and to 0 at 1200 °C.
    """
    return Tabulated.in_celsius((100, cold), (550, 0.1 * cold), (1200, 0.0))
