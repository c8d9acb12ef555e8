"""The example of Beneš, Štefan and Zeman: a 200 × 200 mm concrete section in the ISO fire.

mpirun -n 8 python demos/iso_fire.py
"""

import argparse

import bazant_thonguthai as bt

from paper_figures import draw_figures

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--out", default="results/iso_fire", help="numbered if it already exists")
parser.add_argument("--cells", type=int, default=80, help="number of cells along each side")
parser.add_argument("--end", type=float, default=60, help="duration of the fire, in minutes")
parser.add_argument(
    "--faces", nargs="+", default=["left", "bottom"], help="heated: left, right, bottom, top or all"
)
parser.add_argument(
    "--backend",
    choices=["fast", "dolfinx"],
    default="fast",
    help="dolfinx solves transport/weak_form.py as it is written, and takes much longer",
)
options = parser.parse_args()
if options.cells < 1:
    parser.error("--cells must be at least 1")

with bt.exit_on_error():
    case = bt.Case(
        title="The example of Beneš, Štefan and Zeman",
        geometry={"shape": "rectangle", "width": "200 mm", "height": "200 mm"},
        material={"concrete": {"preset": "concrete"}},
        initial={"temperature": "298.15 K", "pressure": "2754.2 Pa"},
        # The other faces are insulated and sealed: this is a quarter of a 400 mm column.
        boundary=[
            {
                "faces": ",".join(options.faces).split(","),
                "gas": {"curve": "iso834", "start": "298.15 K"},
            }
        ],
        model={"energy_balance": "published"},
        time={"end": f"{options.end} min"},
        # The paper's scheme: 5 × 5 Gauss points, and Newton to a residual of 1e-8.
        numerics={
            "scheme": "paper",
            "cell_size": f"{200 / options.cells} mm",
            "time_step": "5 s",
            "backend": options.backend,
        },
        output={"every": "1 min"},
    )
    results = bt.run(case, out=options.out, unique=True)
    draw_figures(case, results)
