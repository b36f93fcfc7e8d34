"""Two workers against one, on 200 runs of 0.2 s each, and memory against the number of rows."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUN = {"robots": 50, "engine": "agents", "dt": 0.001, "tolerance": 0}
PEAK = (
    "import sys; from scenarios.commands import main; main(sys.argv[1:]);"
    "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
)


def swept(until, runs, workers):
    """Seconds for the whole command, and its own peak memory in MB."""
    flags = [f"--{name}={value}" for name, value in (RUN | {"until": until}).items()]
    with tempfile.TemporaryDirectory() as folder:
        flags += [
            f"--replications={runs}",
            f"--workers={workers}",
            f"--out={Path(folder, 't.csv')}",
        ]
        begun = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, "-c", PEAK, "sweep", *flags], stderr=subprocess.DEVNULL
        )
        return time.perf_counter() - begun, int(printed.split()[-1]) * 1024 / 1e6


def main():
    # What 40 more runs add to a sweep says how long one takes.
    until = 2 * 0.2 * 40 / (swept(2, 41, 1)[0] - swept(2, 1, 1)[0])
    (one, _), (two, _) = swept(until, 200, 1), swept(until, 200, 2)
    print(f"200 runs: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} (target 1.7)")
    (_, few), (_, many) = swept(0.001, 200, 2), swept(0.001, 10_000, 2)
    print(f"peak memory: {few:.0f} MB for 200 rows, {many:.0f} MB for 10,000")
