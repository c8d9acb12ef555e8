"""Charts read back as a reader would: by the ticks on their axes."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from bazant_thonguthai.output.drawing.axis import Axis
from bazant_thonguthai.output.drawing.canvas import Canvas, Key, in_system
from bazant_thonguthai.output.report.sampling import nearest

SVG = "{http://www.w3.org/2000/svg}"
RED = Key("", "#ff0000")


def parsed(drawing):
    return ElementTree.fromstring(base64.b64decode(drawing.image.partition(",")[2]))


def read_back(drawing):
    """Each stroke of the red curve, in the units of the tick labels."""
    root, ticks = parsed(drawing), {"x": [], "y": []}
    for text in root.iter(f"{SVG}text"):
        if re.fullmatch(r"−?[\d.]+", text.text or ""):
            along = "y" if text.get("text-anchor") == "end" else "x"
            ticks[along].append((float(text.get(along)), float(text.text.replace("−", "-"))))
    x, y = (np.polynomial.Polynomial.fit(*np.transpose(ticks[along]), 1) for along in "xy")
    (path,) = (each for each in root.iter(f"{SVG}path") if each.get("stroke") == RED.colour)
    strokes = []
    for stroke in path.get("d").split("M")[1:]:
        points = np.array(re.split("[ l]", stroke), dtype=float).reshape(-1, 2).cumsum(axis=0)
        strokes.append(np.column_stack([x(points[:, 0]), y(points[:, 1])]))
    return strokes


@pytest.mark.parametrize(
    ("units", "shown"),
    [("SI", [[0, 20], [127, 600], [254, -40]]), ("US", [[0, 68], [5, 1112], [10, -40]])],
)
def test_a_curve_reads_against_its_ticks_as_its_data(units, shown):
    canvas = Canvas("Depth [mm]", "Temperature [°C]")
    canvas.line([0, 127, 254], [20, 600, -40], RED)
    with in_system(units):
        (found,) = read_back(canvas.finish(""))
    assert (np.abs(found - shown) < 1e-3 * np.ptp(shown, axis=0)).all()


def test_a_curve_is_broken_where_it_has_no_value():
    canvas = Canvas("", "")
    canvas.line(np.arange(7), [1, 2, np.nan, 3, 4, np.inf, 5], RED)
    starts = [stroke[0] for stroke in read_back(canvas.finish(""))]
    np.testing.assert_allclose(starts, [[0, 1], [3, 3], [6, 5]], atol=0.01)


def test_markup_in_a_label_stays_text():
    label = '<b a="1">&'
    assert label in [each.text for each in parsed(Canvas(label, "").finish("")).iter()]


@given(st.floats(-1e5, 1e5), st.just(0) | st.floats(1e-3, 1e5), st.integers(2, 6))
def test_any_range_has_two_to_a_few_distinct_ticks_within_it(start, span, intervals):
    axis = Axis("", intervals)
    axis.include([start, start + span])
    (low, high), (values, texts) = axis.ends(), zip(*axis.ticks(None), strict=True)
    assert 2 <= len(values) <= intervals + 2
    assert low - 1e-6 * (high - low) <= min(values) < max(values) <= high + 1e-6 * (high - low)
    assert len(set(texts)) == len(texts) or high - low < 1e-4 * abs(low) + 1e-8


def test_the_nearest_point_to_each_pixel_is_that_of_a_tree():
    points = np.random.default_rng(0).normal(size=(300, 2)) * (1, 0.2)
    grid = np.stack(np.meshgrid(np.linspace(-3, 3, 70), np.linspace(-1, 1, 33), indexing="ij"), -1)
    np.testing.assert_array_equal(nearest(points, grid), KDTree(points).query(grid)[1])
