"""The report's colours, chosen to remain distinct to colour-blind readers and in grey print.

The colour maps rise evenly in lightness. The other colours are Okabe and Ito's, or Tol's.
"""

import numpy as np

ZONE_NAMES = ("Stable", "Unstable", "Failed")
ZONE_COLOURS = ("#dde3e8", "#e69f00", "#7a1f4d")
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
HEATED = ("#d55e00", "#882255", "#e69f00", "#cc79a7")
UNEXPOSED = ("#0072b2", "#56b4e9", "#009e73", "#332288")
CONCRETES = ("#c9ccce", "#a3a8ac", "#e4e6e7", "#878d92")
OTHER_MATERIALS = ("#eedd88", "#99ddff", "#bbcc33", "#ffaabb", "#44bb99")
SIGNED = "RdBu_r"  # white at zero, red in compression and blue in tension
STEEL, INK, GREY = "#4a5560", "#1d2730", "#7d8790"
TIMES = ("#9bd93c", "#3bbb75", "#21908c", "#30698e", "#443983", "#440154")  # early to late
CLEAR = "#00000000"


def rgba(*colours: str) -> np.ndarray:
    """A row of four bytes for each colour, which is written as #rrggbb or #rrggbbaa."""
    return np.array([list(bytes.fromhex(colour[1:].ljust(8, "f"))) for colour in colours])
