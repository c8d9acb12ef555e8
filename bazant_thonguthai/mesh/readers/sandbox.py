"""Call another script's `main` under resource limits, and write its result to outcome.json.

This file runs as a subprocess. A library in it cannot touch the caller's signal handlers or Gmsh
session, and a file that causes a crash or exhausts memory ends only this process.
"""

import json
import os
import resource
import runpy
import sys
from contextlib import suppress
from pathlib import Path


def _limit_resources(seconds: int) -> None:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    wanted = {
        resource.RLIMIT_DATA: 3 * memory // 4,
        resource.RLIMIT_CPU: seconds,  # also ends this process if its parent is killed
        resource.RLIMIT_CORE: 0,
    }
    for kind, limit in wanted.items():
        with suppress(OSError, ValueError):  # macOS refuses a limit on data
            soft, hard = resource.getrlimit(kind)
            if soft == resource.RLIM_INFINITY or limit < soft:
                resource.setrlimit(kind, (limit, hard))


if __name__ == "__main__":
    script, seconds, arguments = sys.argv[1:]
    _limit_resources(int(seconds))
    try:
        outcome = runpy.run_path(script)["main"](*json.loads(arguments))
    except (ImportError, OSError) as failure:
        outcome = {"setup": str(failure)}
    Path("outcome.json").write_text(json.dumps(outcome), "utf-8")
