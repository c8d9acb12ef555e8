"""Run the checks, and rewrite their tables and plots in docs/verification.md."""

import argparse
import sys
import time
from importlib import import_module

PARTS = (
    *("standard", "paper", "manufactured", "energy", "weep_holes"),
    *(
        "accuracy",
        "column",
        "members",
        "member",
        "robustness",
        "kills",
        "studies",
        "design",
        "paraview",
    ),
)
"""Modules of this package. The `main` of each returns whether all its checks passed."""


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m verification", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(PARTS)}")
    names = parser.parse_args().names or PARTS
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from: {', '.join(PARTS)}")
    del sys.argv[1:]  # a part may read options of its own when it is run alone

    failed = []
    for name in names:
        print(f"== {name}", flush=True)
        began = time.monotonic()
        passed = import_module(f"verification.{name}").main()
        print(f"== {name} {'passed' if passed else 'FAILED'} in {time.monotonic() - began:.0f} s\n")
        if not passed:
            failed.append(name)
    print(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
