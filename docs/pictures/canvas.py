"""The style shared by all pictures, and their compression into small files."""

import io
from pathlib import Path

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure
from PIL import Image

from bazant_thonguthai.output.drawing.palette import LINES

ROOT = Path(__file__).parents[2]
PICTURES = {}

mpl.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.prop_cycle": cycler(color=LINES),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "legend.fontsize": 8,
    }
)


def picture(draw):
    PICTURES[draw.__name__.replace("_", "-")] = draw
    return draw


def panels(columns, rows=1, height=2.6):
    figure = Figure(figsize=(8, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def lines(axes, title, across, x, curves, **settings):
    for label, y in curves.items():
        axes.plot(x, y, label=label)
    axes.set(title=title, xlabel=across, **settings)
    axes.grid(alpha=0.25)
    if len(curves) > 1:
        axes.legend()


def save(name, drawn):
    """Save `drawn`, a figure or the bytes of an image, as a PNG with few colours."""
    file = io.BytesIO(b"" if isinstance(drawn, Figure) else drawn)
    if isinstance(drawn, Figure):
        drawn.savefig(file, dpi=1100 / drawn.get_figwidth())
    image = Image.open(file).convert("RGB")
    few = image.quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    # Quantisation averages near-white colours into the background, so restore pure white.
    colours = few.getpalette()
    triples = (colours[i : i + 3] for i in range(0, len(colours), 3))
    few.putpalette([255 if min(rgb) > 247 else part for rgb in triples for part in rgb])
    few.save(ROOT / f"docs/images/{name}.png", optimize=True)
