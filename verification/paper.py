"""The paper's example, against a separate plain DOLFINx script with the same scheme and laws.

The paper itself prints no numbers.
"""

from typing import NamedTuple

from mpi4py import MPI

import bazant_thonguthai as bt

from . import page

PEAK_MPA, ONSET_S = 10.8964, 1155.0
SECTION = {  # minutes: the highest MPa, °C and kg/m³; the failed and the unstable fraction
    10: (5.9196, 622.77, 127.20, 0, 0),
    30: (9.4159, 838.43, 150.01, 0.0472, 0.0680),
    40: (10.0321, 884.58, 153.97, 0.1081, 0.0670),
    60: (10.8861, 947.65, 158.62, 0.2230, 0.0648),
}
POINTS = {  # mm: {minutes: °C and MPa}
    "(20, 20)": {30: (559.69, 2.8715), 60: (762.09, 1.2736)},
    "(50, 50)": {30: (220.91, 8.7377), 60: (416.90, 7.2936)},
    "(20, 200)": {30: (365.71, 4.6176), 60: (543.76, 3.5802)},
    "(50, 200)": {30: (149.48, 2.1846), 60: (260.31, 7.0523)},
}


class Figure(NamedTuple):
    name: str
    found: float
    expected: float
    kind: str

    @property
    def error(self) -> float:
        difference = abs(self.found - self.expected)
        return 100 * difference / self.expected if KINDS[self.kind][1] == " %" else difference

    @property
    def passed(self) -> bool:
        return self.error <= KINDS[self.kind][0]


KINDS = {  # the tolerance and its unit
    "Pressure": (0.1, " %"),
    "Temperature": (0.1, " K"),
    "Water": (0.1, " %"),
    "Failed and unstable fractions": (0.005, ""),
    "Onset of spalling": (5, " s"),
}


def compare(minutes: int = 60) -> list[Figure]:
    """Run the example for `minutes`, and compare every reference value up to that time."""
    case = bt.load_case(page.CASES / "paper.toml", {"time.end": f"{minutes} min"})
    simulation = bt.Simulation(case)
    wettest = [
        simulation.mesh.comm.allreduce(state.water.x.array.max(), MPI.MAX)
        for state in simulation
        if state.is_output
    ]
    results = simulation.results()
    history = results.history | {"max_water_kg_m3": wettest}
    columns = {
        "max_pressure_MPa": "Pressure",
        "max_temperature_C": "Temperature",
        "max_water_kg_m3": "Water",
        "failed_fraction": "Failed and unstable fractions",
        "unstable_fraction": "Failed and unstable fractions",
    }
    tables = [(columns, SECTION)] + [
        ({f"{point}.temperature_C": "Temperature", f"{point}.pressure_MPa": "Pressure"}, rows)
        for point, rows in POINTS.items()
    ]
    figures = [
        Figure(f"{column} at {time} min", history[column][time // 10], expected, kind)
        for kinds, rows in tables
        for time, row in rows.items()
        if time <= minutes
        for (column, kind), expected in zip(kinds.items(), row, strict=True)
    ]
    summary = results.summary
    if 60 * minutes > ONSET_S:
        onset = summary.spalling_onset_s or float("inf")
        figures.append(Figure("spalling_onset_s", onset, ONSET_S, "Onset of spalling"))
    if minutes == 60:
        peak = summary.peak_pressure_MPa or 0.0
        figures.append(Figure("peak_pressure_MPa", peak, PEAK_MPA, "Pressure"))
    return figures


def main() -> bool:
    figures, rows = compare(), []
    for kind, (tolerance, unit) in KINDS.items():
        these = [figure for figure in figures if figure.kind == kind]
        worst = max(these, key=lambda figure: figure.error)
        rows.append(
            [
                *(kind, str(len(these)), f"{worst.error:.2g}{unit}", f"{tolerance:g}{unit}"),
                f"`{worst.name}`: {worst.found:.6g} against {worst.expected:g}",
                page.verdict(all(figure.passed for figure in these)),
            ]
        )
    header = ["Quantity", "Values", "Largest error", "Tolerance", "Where", ""]
    page.publish("paper", page.table(header, rows))
    return all(figure.passed for figure in figures)
