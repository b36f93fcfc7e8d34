"""`make bench` runs the first three; `make bench ARGS="window readers"` names others."""

import runpy
import sys

from tests.benchmarks import engines, sweeps

PARTS = {
    "engines": engines.main,
    "growth": engines.growth,
    "sweeps": sweeps.main,
    "scaling": engines.scaling,
}

if __name__ == "__main__":
    names, sys.argv[1:] = sys.argv[1:] or list(PARTS)[:3], []
    for name in names:
        print(f"\n# {name}\n", flush=True)
        if name in PARTS:
            PARTS[name]()
        else:
            runpy.run_module(f"tests.benchmarks.{name}", run_name="__main__", alter_sys=True)
