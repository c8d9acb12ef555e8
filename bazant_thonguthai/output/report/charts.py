"""The report's curves: the fire, depths, profiles, histories, and pressure against temperature."""

import numpy as np

from ...physics.water import CRITICAL_TEMPERATURE, ZERO_CELSIUS, saturation_pressure
from ...text.wording import duration
from ..drawing import svg
from ..drawing.canvas import (
    DASHES,
    HALF,
    Canvas,
    Drawing,
    Key,
    pen,
    series_key,
    time_axis,
    width_among,
)
from ..drawing.palette import CLEAR, GREY, INK, LINES, TIMES, ZONE_COLOURS, rgba
from ..overview import bar_fate
from .member import boundary_key, material_keys
from .painter import neighbours
from .scene import STRESS, Scene

_PROFILES = 5
_PIXEL = 4.0  # in the units of the SVG
_MOST_BARS = 6  # curves in a chart
_TEMPERATURE, _PRESSURE = "Temperature [°C]", "Pore pressure [MPa]"

type Curves = list[tuple[Key, np.ndarray]]


def fire(scene: Scene) -> list[Drawing]:
    """Chart the fire's temperatures, and the incident flux if any is given."""
    end, reached = scene.description["end_s"], scene.summary.time_s
    label, unit = time_axis(end)
    quantities = [
        ("Temperature", "°C", 1, {"gas_s_C": "gas", "surface_s_C": "surface"}),
        ("Incident flux", "kW/m²", 1e3, {"incident_flux_s_W_m2": "radiation"}),
    ]
    drawings = []
    for name, unit_name, scale, kinds in quantities:
        curves = [
            (boundary_key(scene, index), word, np.array(boundary[kind]))
            for index, boundary in enumerate(scene.description["boundaries"])
            for kind, word in kinds.items()
            if boundary[kind]
        ]
        if not curves:
            continue
        canvas = Canvas(label, f"{name} [{unit_name}]", HALF, 2.0)
        for index, (key, word, curve) in enumerate(curves):
            key = Key(f"{key.label}: {word}", key.colour, dashes=DASHES[index % len(DASHES)])
            canvas.line(curve[:, 0] / unit, curve[:, 1] / scale, key)
        canvas.start_at_zero()
        if reached < end * (1 - 1e-9):
            canvas.band(reached / unit, end / unit, "#eef0f2")
            canvas.keys.append(Key("Not reached by the run", "#eef0f2", "area"))
        drawings.append(canvas.finish(scene.heating.title() if name == "Temperature" else name))
    return drawings


def damage(scene: Scene) -> list[Drawing]:
    history, found = scene.history, scene.summary
    failed, unstable = 100 * history["failed_fraction"], 100 * history["unstable_fraction"]
    columns = [(Key("Spalling", ZONE_COLOURS[2]), "spalling_depth_mm")]
    if not found.is_dry_out:
        columns += [(Key("500 °C isotherm", LINES[0], dashes=DASHES[1]), "isotherm_500_depth_mm")]
    depths = [(key, np.maximum(history[name] - found.lining_mm, 0)) for key, name in columns]
    shares = [(Key("Spalled off" if scene.removes else "Failed", ZONE_COLOURS[2]), failed)]
    if (unstable > 0).any():
        shares = [
            (Key("Failed", ZONE_COLOURS[2]), failed),
            (Key("Failed or unstable", ZONE_COLOURS[1], dashes=DASHES[1]), failed + unstable),
        ]
    depths, shares = ([each for each in group if (each[1] > 0).any()] for group in (depths, shares))
    charts = [
        ("Maximum depth" + " in the concrete" * bool(found.lining_mm), "Depth [mm]", depths),
        ("Spalled fraction of the member", "Fraction [%]", shares),
    ]
    # After spalling, the relevant ratio is that of the run without spalling, so omit this one.
    if "max_spalling_ratio" in history and not (scene.removes and scene.has_spalled):
        ratio = [(Key("Anywhere", INK), history["max_spalling_ratio"])]
        charts.append(("Highest spalling ratio", "Ratio", ratio))
    return _over_time(scene, charts, HALF)


def extremes(scene: Scene) -> list[Drawing]:
    history = scene.history
    anywhere = Key("Anywhere" + ", the lining included" * bool(scene.summary.lining_mm), INK)
    hottest = [(anywhere, history["max_temperature_C"]), *_bar_series(scene)]
    highest = [(Key("Anywhere", INK), history["max_pressure_MPa"])]
    highest += _limit_series(scene, "max_pressure", Key("Limit", LINES[1]))
    charts = [
        ("Highest temperature", _TEMPERATURE, hottest),
        ("Highest pore pressure", _PRESSURE, highest),
    ]
    if "mass_loss_kg_m2" in history:
        lost = [(Key("Through all faces", INK), history["mass_loss_kg_m2"])]
        charts.append(("Water lost", "Per heated area [kg/m²]", lost))
    return _over_time(scene, charts)


def _bar_series(scene: Scene) -> Curves:
    """Bars with the same peak share a curve. Of many curves, the hottest and coolest are kept."""
    alike: dict[tuple[float, str], list[str]] = {}
    for bar in scene.summary.bars:
        alike.setdefault((round(bar.max_temperature_C, 1), bar_fate(bar)), []).append(bar.name)
    groups = sorted(alike.items(), reverse=True)
    if len(groups) > _MOST_BARS:
        groups = [*groups[: _MOST_BARS - 1], groups[-1]]
    curves = []
    for index, ((_, fate), (name, *others)) in enumerate(groups):
        label = name + f" and {len(others)} more" * bool(others) + f" ({fate})" * bool(fate)
        curves.append((series_key(label, index), scene.history[f"{name}.max_temperature_C"]))
    return curves


def _limit_series(scene: Scene, of: str, key: Key) -> Curves:
    key = Key(key.label, key.colour, dashes=(1, 3))
    limits = (each.max for each in scene.summary.limits if each.of == of)
    return [(key, np.full(len(scene.history["time_s"]), most)) for most in limits]


def probes(scene: Scene) -> list[Drawing]:
    charts = []
    for field in scene.fields.values():
        series, quantity = _probe_series(scene, field.name), field.name.partition("_")[0]
        for key, _ in list(series):
            limit = Key(f"Limit on {key.label}", key.colour)
            series += _limit_series(scene, f"{key.label}.{quantity}", limit)
        charts.append((f"{field.label} at the probes", field.axis_label, series))
    return _over_time(scene, charts)


def profiles(scene: Scene) -> list[Drawing]:
    wanted = scene.times[-1] * np.arange(1, _PROFILES + 1) / _PROFILES
    frames = sorted({scene.opening, *(int(np.abs(scene.times - t).argmin()) for t in wanted)})
    shades = np.linspace(len(TIMES) - 1, 0, len(frames)).round().astype(int)[::-1]
    drawings = []
    for name in scene.fields:
        canvas = Canvas(
            "Depth [mm]", scene.fields[name].axis_label, width_among(len(scene.fields)), 1.9
        )
        for frame, shade in zip(frames, shades, strict=True):
            key = Key(duration(scene.times[frame]), TIMES[shade])
            canvas.line(scene.line.depths, scene.on_line[frame][name], key)
        canvas.start_at_zero()
        canvas.x.limits = 0, scene.line.depths[-1] if name == STRESS else scene.reach
        mark_lining(canvas, scene)
        if name == STRESS:
            canvas.rule(canvas.y, 0, pen(GREY))
        drawings.append(canvas.finish(scene.fields[name].label))
    return drawings


def mark_lining(canvas: Canvas, scene: Scene) -> None:
    """Shade the depths of any material other than concrete and steel, such as a board."""
    material, depths = scene.line.sampler.of_cells(scene.material), scene.line.depths
    for index, key in enumerate(material_keys(scene) if scene.is_concrete.any() else ()):
        if scene.is_concrete[index] or scene.is_anchored[index] or index not in material:
            continue
        for run in svg.unbroken(material == index):
            canvas.band(depths[run[0]], depths[run[-1]], f"{key.colour}55")
        canvas.keys.append(Key(key.label, f"{key.colour}55", "area"))


def pressure_against_temperature(scene: Scene) -> list[Drawing]:
    if not len(scene.states):
        return []
    canvas = Canvas(_TEMPERATURE, _PRESSURE, HALF, 2.4)
    coldest, hottest = min(scene.states[:, 0].min(), 0), max(scene.states[:, 0].max(), 400)
    highest = max(1.4 * (scene.summary.peak_pressure_MPa or 0), 0.1)
    limits = [
        (material["name"], np.array(material["limit_C_MPa"]))
        for material in scene.description["materials"]
        if material["limit_C_MPa"]
    ]
    # High enough to show each limit where the concrete was hottest.
    highest = max([highest, *(1.2 * np.interp(hottest, *limit.T) for _, limit in limits)])

    canvas.x.limits, canvas.y.limits = (coldest, 1.02 * hottest), (0, highest)
    canvas.picture(_dots(canvas, scene.states, "#a9b8c4"))
    canvas.keys.append(Key("Cells, at the times on the slider", "#a9b8c4", "dot"))
    theta = np.linspace(ZERO_CELSIUS, CRITICAL_TEMPERATURE, 150)
    saturation = Key("Saturation pressure", INK, dashes=DASHES[2])
    canvas.line(theta - ZERO_CELSIUS, saturation_pressure(theta) / 1e6, saturation)
    unstressed = " with no stress" * (scene.summary.spalling_criterion == "stress")
    for index, (name, limit) in enumerate(limits):
        dashes = DASHES[index % len(DASHES)]
        canvas.line(
            limit[:, 0],
            limit[:, 1],
            Key(f"Limit{unstressed}, {name}", ZONE_COLOURS[2], dashes=dashes),
        )
    paths = (_probe_series(scene, name) for name in ("temperature_C", "pressure_MPa"))
    for (key, temperature), (_, pressure) in zip(*paths, strict=True):
        if np.isfinite(pressure).any():
            canvas.line(temperature, pressure, key)
    return [canvas.finish("Pore pressure against temperature")]


def _dots(canvas: Canvas, points: np.ndarray, colour: str) -> str:
    """A picture of the axes with a dot at each point. There may be half a million of them."""
    is_set = np.zeros((round(canvas.width / _PIXEL), round(canvas.height / _PIXEL)), dtype=bool)
    pixels = (
        np.array([canvas.across(points[:, 0]), canvas.height - canvas.down(points[:, 1])]) / _PIXEL
    )
    is_inside = ((pixels >= 0) & (pixels < np.array(is_set.shape)[:, None])).all(axis=0)
    is_set[*pixels[:, is_inside].astype(int)] = True
    for _ in range(2):
        is_set |= neighbours(is_set)
    return svg.indexed_png(is_set, rgba(CLEAR, colour))


def _probe_series(scene: Scene, field: str) -> Curves:
    return [
        (series_key(probe["name"], index), scene.history[f"{probe['name']}.{field}"])
        for index, probe in enumerate(scene.description["probes"])
        if f"{probe['name']}.{field}" in scene.history
    ]


def _over_time(
    scene: Scene, charts: list[tuple[str, str, Curves]], width: float = 0
) -> list[Drawing]:
    """A row of charts, each given by its title, label and series. Empty ones are left out."""
    times = scene.history["time_s"]
    end = times[-1] or scene.description["end_s"]
    time_label, unit = time_axis(end)
    charts = [chart for chart in charts if any(np.isfinite(v).any() for _, v in chart[2])]
    drawings = []
    for title, label, series in charts:
        canvas = Canvas(time_label, label, width or width_among(len(charts)), 1.9)
        for key, values in series:
            if np.isfinite(values).any():
                canvas.line(times / unit, values, key)
        if (onset := scene.summary.spalling_onset_s) is not None:
            canvas.rule(canvas.x, onset / unit, Key("Spalling begins", GREY))
        canvas.start_at_zero()
        canvas.x.limits = 0, end / unit
        drawings.append(canvas.finish(title))
    return drawings
