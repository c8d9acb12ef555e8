"""The text of `report.html`: its template, filled with a run's verdict, tables and charts."""

from ...text.wording import duration
from ..drawing.canvas import in_system
from ..overview import on_accuracy
from ..results import Results
from ..verdict.spalling import left_out
from ..verdict.statements import statements
from . import charts, deflection, headlines, law_charts, load_charts, pictures, tables
from .calculation import bar_temperatures, calculation, per_metre, time_of_interest
from .clauses import clauses
from .member import section
from .scene import Scene
from .spalling_headlines import own_tests
from .templating import render, title_block


def page(results: Results) -> str:
    scene = Scene(results)
    with in_system(scene.summary.units):
        drawings = {
            "section": section(scene),
            "fire": charts.fire(scene),
            "resistance": load_charts.resistance(scene),
            "member": deflection.whole_member(scene),
            "panels": pictures.panels(scene),
            "zones": pictures.zones(scene),
            "damage": charts.damage(scene),
            "profiles": charts.profiles(scene),
            "probes": charts.probes(scene),
            "extremes": charts.extremes(scene),
            "states": charts.pressure_against_temperature(scene),
            "laws": law_charts.laws(scene),
        }
    summary = scene.summary
    title = summary.title or "Heated concrete"
    return render(
        "report.html",
        None,
        summary.units,
        summary.names,
        title=title,
        scene=scene,
        summary=scene.summary,
        description=scene.description,
        drawings=drawings,
        slider={
            "times": [duration(time) for time in scene.times],
            "layers": [panel.layers for panel in drawings["panels"]],
            "opening": scene.opening,
        },
        statements=statements(scene.summary),
        notes=on_accuracy(scene.description["inputs"]),
        headlines=headlines.headlines(scene),
        left_out=left_out(scene.summary),
        title_block=title_block(scene.description["inputs"]),
        calculation=calculation(scene),
        time_of_interest=time_of_interest(scene),
        bar_temperatures=bar_temperatures(scene),
        per_metre=per_metre(scene),
        clauses=clauses(scene),
        own_tests=own_tests(scene.summary),
        isotherms=tables.isotherms(scene.summary),
        basis=tables.basis(scene),
        statistics=tables.statistics(scene.summary),
        inputs=tables.inputs(scene),
        laws=law_charts.law_tables(scene),
    )
