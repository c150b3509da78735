"""Print the tables of book/benchmarks.md. Name some parts to run only those.

The run fails on a wrong answer, and never on a time.
"""

import os
import platform
import sys
import time
from importlib.metadata import version
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import amplifiers
import cost
import downlink
import objectives
import restarts
import rivals
import stalls
import subcarriers
from report import faults

PARTS = {
    "cost": cost.antennas,
    "stacks": cost.stacks,
    "users": cost.users,
    "objectives": objectives.tables,
    "amplifiers": amplifiers.table,
    "subcarriers": subcarriers.table,
    "precoders": rivals.precoders,
    "conic": rivals.conic,
    "restarts": restarts.table,
    "stalls": stalls.table,
    "downlink": downlink.table,
}

if __name__ == "__main__":
    names = sys.argv[1:] or PARTS
    if unknown := set(names) - set(PARTS):
        sys.exit(f"Unknown part {unknown.pop()!r}. The known ones are {', '.join(PARTS)}.")
    versions = (
        f"{name} {version(name)}" for name in ("numpy", "cvxpy", "clarabel", "pymanopt")
    )
    machine = f"{platform.machine()}, {os.cpu_count()} cores"
    print(machine, f"Python {platform.python_version()}", *versions, sep="; ")
    for name in names:
        print()
        began = time.perf_counter()
        PARTS[name]()
        print(f"\nPart {name} took {time.perf_counter() - began:.0f} s.", flush=True)
    sys.exit("\n".join(["Wrong answers:", *faults]) if faults else 0)
