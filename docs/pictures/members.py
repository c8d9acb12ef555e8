"""Pictures of whole members."""

import numpy as np

import bazant_thonguthai as bt
from bazant_thonguthai.output.results import RunFiles

from .canvas import lines, panels, picture
from .runs import demo, histories, plotted_by


def _runs(folder, names):
    return {label: bt.open_results(folder / name) for label, name in names.items()}


def _along(axes, title, results, of):
    """Plot a result along the member at four evenly spaced times, from ignition to the end."""
    record = RunFiles(results.folder).member_record()
    times = np.array([shape.time for shape in record.shapes])
    shapes = [record.shapes[np.abs(times - time).argmin()] for time in np.linspace(0, times[-1], 4)]
    x = np.array(record.stations if of == "deflections" else record.section_stations)
    scale = 1e3 if of == "deflections" else 1e-3
    curves = {f"{one.time / 60:.0f} min": scale * np.array(getattr(one, of)) for one in shapes}
    if record.radius:
        lines(axes, title, "From the crown, degrees", np.degrees(x / record.radius), curves)
    else:
        lines(axes, title, "From the first end, m", x, curves)


@picture
def demo_slab():
    runs = _runs(demo("members"), {"Continuous": "slab_continuous", "One span": "slab_simple"})
    figure, (deflection, shape) = panels(2)
    histories(deflection, "Deflection until it fails, mm", runs, "deflection_mm")
    _along(shape, "The continuous slab's shape, mm", runs["Continuous"], "deflections")
    return figure


@picture
def demo_plank():
    runs = _runs(demo("members"), {"30 mm of cover": "plank_30mm", "20 mm": "plank_20mm"})
    figure, (deflection, load) = panels(2)
    histories(deflection, "Deflection until it fails, mm", runs, "deflection_mm")
    histories(load, "Utilisation", runs, "utilisation")
    return figure


@picture
def demo_ring():
    runs = _runs(demo("members"), {"In soil": "ring_soil", "In rock": "ring_rock"})
    figure, (force, moment) = panels(2)
    histories(force, "Hoop force, kN/m", runs, "axial_force_kN")
    _along(moment, "Moment in soil, kN·m/m", runs["In soil"], "moments")
    return figure


@picture
def tutorial_slab():
    folder = plotted_by("tutorial-slab")[1] / "results"
    runs = _runs(folder, {"As drawn": "drawn", "More top steel": "top", "More cover": "cover"})
    figure, (deflection, moment) = panels(2)
    histories(deflection, "Deflection until it fails, mm", runs, "deflection_mm")
    _along(moment, "Moment in the slab as drawn, kN·m/m", runs["As drawn"], "moments")
    return figure
