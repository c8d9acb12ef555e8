"""SVG elements and PNG pictures as text, for embedding in a page."""

import base64
import io
from html import escape

import numpy as np
from PIL import Image

_COMPRESSION = 4  # a higher level takes twice as long, and saves little
_FARTHEST = 1e6  # a point beyond this is drawn here, where browsers can still render it


def data_address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def element(name: str, content: str = "", /, **attributes: str | float | None) -> str:
    """Return an SVG element around the markup `content`.

    Underscores in attribute names become hyphens. Attributes that are None are omitted.
    """
    texts = "".join(
        f' {key.replace("_", "-")}="{escape(value) if isinstance(value, str) else f"{value:.6g}"}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{texts}>{content}</{name}>" if content else f"<{name}{texts}/>"


def text(words: str, x: float, y: float, **attributes: str | float | None) -> str:
    """Text whose vertical middle is at `y`."""
    return element("text", escape(words), x=x, y=y, dy="0.35em", **attributes)


def picture(address: str, left: float, top: float, width: float, height: float) -> str:
    """A picture that is stretched to fill a rectangle."""
    return element(
        "image", href=address, x=left, y=top, width=width, height=height, preserveAspectRatio="none"
    )


def document(content: str, width: float, height: float, /, **attributes: str | float) -> str:
    """Return a whole drawing as a data URL."""
    box = f"0 0 {width:g} {height:g}"
    root = element("svg", content, xmlns="http://www.w3.org/2000/svg", viewBox=box, **attributes)
    return data_address("svg+xml", root.encode())


def polyline(x: np.ndarray, y: np.ndarray) -> str:
    """Path data through these points, to the nearest whole unit. NaN leaves a gap."""
    points = np.column_stack([x, y])
    strokes = []
    for run in unbroken(np.isfinite(points).all(axis=1)):
        corners = points[run].clip(-_FARTHEST, _FARTHEST).round().astype(int)
        steps = np.diff(corners, axis=0)
        numbers = (*corners[0], *(steps[steps.any(axis=1)].ravel().tolist() or [0, 0]))
        strokes.append(("M%d %dl%d" + " %d" * (len(numbers) - 3)) % numbers)  # faster than join
    return "".join(strokes)


def unbroken(is_member: np.ndarray) -> list[np.ndarray]:
    """The indices of each unbroken stretch of True."""
    edges = np.flatnonzero(np.diff(is_member, prepend=False, append=False))
    return [np.arange(start, end) for start, end in edges.reshape(-1, 2)]


def png(image: Image.Image) -> str:
    content = io.BytesIO()
    image.save(content, "png", compress_level=_COMPRESSION)
    return data_address("png", content.getvalue())


def indexed_png(indices: np.ndarray, palette: np.ndarray) -> str:
    """Return a PNG as a data URL.

    `indices` runs along x, then upward. `palette` has a row of RGBA bytes for each index.
    """
    image = Image.fromarray(np.ascontiguousarray(indices.T[::-1], dtype=np.uint8))
    image.putpalette(palette.astype(np.uint8).tobytes(), "RGBA")
    return png(image)
