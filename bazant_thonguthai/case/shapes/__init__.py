"""One model for each built-in shape."""

from .base import DIAGONAL, GAP_WIDTH, ON_PLANE, Layer, Mirror, Shape, reading_order
from .hollow_core import HollowCore
from .layered import Cylinder, Layered, Wall
from .reinforced import Section
from .reinforcement import Bar
from .sections import Box, Circle, Flanged, ISection, Rectangle, Tee, Upright

__all__ = [
    "DIAGONAL",
    "GAP_WIDTH",
    "ON_PLANE",
    "Bar",
    "Box",
    "Circle",
    "Cylinder",
    "Flanged",
    "HollowCore",
    "ISection",
    "Layer",
    "Layered",
    "Mirror",
    "Rectangle",
    "Section",
    "Shape",
    "Tee",
    "Upright",
    "Wall",
    "reading_order",
]
