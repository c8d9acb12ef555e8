"""The starters `slab`, `plank` and `ring`, each run unchanged and with one input changed.

python demos/members.py [KEY=VALUE]...      such as time.end="30 min"
"""

import sys
from pathlib import Path

import bazant_thonguthai as bt

STARTERS = Path(bt.__file__).parent / "examples"
VARIANTS = {
    "slab": {"continuous": {}, "simple": {"member.spans": ["5.5 m"]}},
    "plank": {"30mm": {}, "20mm": {"geometry.reinforcement.0.cover": "20 mm"}},
    "ring": {"soil": {}, "rock": {"member.ground_stiffness": "2000 MN/m^3"}},
}

with bt.exit_on_error():
    for starter, variants in VARIANTS.items():
        case = bt.load_case(STARTERS / f"{starter}.toml", sys.argv[1:])
        for name, changes in variants.items():
            bt.run(case.replace(changes), out=f"results/{starter}_{name}", unique=True)
