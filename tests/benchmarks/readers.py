"""Time and peak memory of the readers, beside numpy.loadtxt on a plain file of the same robots.

Run `python -m tests.benchmarks.readers [ROWS ...]`. Each reading has a process of its own.
"""

import json
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from engine.common import limits
from engine.common.errors import InputError
from engine.files import read_start

LINES = {  # file: the text above the robots, and the line of each
    "plain.csv": ("", "{x!r},{y!r}\n"),
    "labelled.csv": ("name,x,y\n", "r{k},{x!r},{y!r}\n"),
    "commas.csv": ("x;y\n", "{x!r};{y!r}\n"),
    "nodes.tsp": ("NODE_COORD_SECTION\n", "{k} {x!r} {y!r}\n"),
    "robots.yaml": ("crazyflies:\n", "- id: {k}\n  initialPosition: [{x!r}, {y!r}, 0.0]\n"),
}


def write(folder, rows):
    points = np.random.default_rng(0).normal(size=(rows, 2))
    for name, (top, line) in LINES.items():
        text = "".join(line.format(k=k, x=x, y=y) for k, (x, y) in enumerate(points.tolist(), 1))
        (folder / name).write_text(top + (text.replace(".", ",") if "commas" in name else text))
    (folder / "pairs.json").write_text(json.dumps(points.tolist()))
    np.save(folder / "array.npy", points)


def peak():
    """The most memory that this process has held, in MB. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def measure(path, baseline):
    before, began = peak(), time.process_time()
    points = np.loadtxt(path, delimiter=",") if baseline else read_start(path).values
    cost = time.process_time() - began, peak() - before
    assert np.array_equal(points, np.random.default_rng(0).normal(size=points.shape))
    return cost


def refuse(path):
    before, began = peak(), time.process_time()
    try:
        read_start(path)
    except InputError as error:
        assert "robots: the limit" in str(error)
        return time.process_time() - began, peak() - before
    raise AssertionError("a row too many was read")


def main(sizes):
    print(f"{'file':14}{'rows':>10}{'CPU s':>8}{'ratio':>7}{'MB':>7}{'ratio':>7}")
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, context.Pool(1, maxtasksperchild=1) as pool:
        folder = Path(name)
        for rows in sizes:
            write(folder, rows)
            base = pool.apply(measure, (folder / "plain.csv", True))
            for path in [None, *sorted(folder.iterdir())]:
                seconds, memory = pool.apply(measure, (path, False)) if path else base
                print(
                    f"{path.name if path else 'numpy.loadtxt':14}{rows:10,}{seconds:8.2f}"
                    f"{seconds / base[0]:7.1f}{memory:7.0f}{memory / max(base[1], 1):7.1f}",
                    flush=True,
                )
        (folder / "over.csv").write_text("x,y\n" + "0.123456,-7.654321\n" * (limits.ROBOTS + 1))
        seconds, memory = pool.apply(refuse, (folder / "over.csv",))
        print(f"a row too many is refused in {seconds:.1f} s, with {memory:.0f} MB")


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or [100_000, 1_000_000])
