"""`make bench` runs the first three; `make bench ARGS="window readers"` names others."""

import subprocess
import sys

from tests.benchmarks import engines, sweeps

PARTS = {
    "engines": engines.main,
    "growth": engines.growth,
    "sweeps": sweeps.main,
    "scaling": engines.scaling,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or list(PARTS)[:3]:
        print(f"\n# {name}\n", flush=True)
        if name in PARTS:
            PARTS[name]()
        else:
            subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
