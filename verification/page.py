"""Write the tables and plots of docs/verification.md."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

CASES = Path(__file__).parent / "cases"
PAGE = Path(__file__).parents[1] / "docs" / "verification.md"


def verdict(passed: bool) -> str:
    return "pass" if passed else "**FAIL**"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def publish(name: str, text: str, page: Path | None = None) -> None:
    """Print `text`, and write it into the page between <!-- name --> and <!-- /name -->."""
    print(text, flush=True)
    opening, closing = f"<!-- {name} -->\n", f"\n<!-- /{name} -->"
    page = page or PAGE
    before, rest = page.read_text("utf-8").split(opening)
    _, after = rest.split(closing)
    page.write_text(before + opening + text + closing + after, "utf-8")


def save(figure: Figure, name: str) -> None:
    """Save a plot with a palette of 64 colours, which keeps the repository small."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
    palette = image.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
    palette.save(PAGE.parent / "images" / f"verification-{name}.png", optimize=True)
