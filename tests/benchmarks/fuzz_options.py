"""Damaged scenario files, sweep axes and run files must raise InputError and nothing else.

python -m tests.benchmarks.fuzz_options SECONDS
"""

import logging
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from gathersim import InputError, Scenario, load_run
from scenarios.building.build import build
from scenarios.options import documents
from scenarios.studies.sweeps.plan import axes_of

FIXTURES = Path(__file__).parents[1] / "fixtures"
PIECES = [*"\"'[]{},;:/=-.\n\0\\# 0é٣", "..", "1e999", "nan", "inf", "true", "1979-05-27", "mode:"]
PIECES += ["1e-320", "1e99", "x2", "9" * 30, "[[]]", "{a = 1}", "~x/", ".py", "fit", "visible"]


def damaged(text, rng):
    tokens = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        k = rng.randrange(len(tokens))
        tokens[k : k + rng.randint(0, 2)] = [rng.choice(rng.choice([PIECES, tokens]))]
    return "".join(tokens)


def scenario(path):
    document = documents.load(path)
    document.sweep.pop("replications", None)
    axes_of(document.sweep, document.folder)
    asked = Scenario(**document.options)
    if (asked.robots or 0) < 2000:
        build(asked)


def main(seconds):
    warnings.simplefilter("error")
    logging.disable(logging.WARNING)
    sources = [*documents.ready_made().values(), *FIXTURES.glob("*.toml")]
    texts = [re.sub("description.*", "", path.read_text()) for path in sources]
    runs = [path.read_bytes() for path in FIXTURES.glob("*.npz")]
    rng, tried, faults, end = random.Random(0), 0, 0, time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "start-1.csv").write_bytes((FIXTURES / "start-1.csv").read_bytes())
        while time.monotonic() < end:
            tried += 1
            if tried % 5:
                name, read, data = "s.toml", scenario, damaged(rng.choice(texts), rng).encode()
            else:
                name, read, data = "r.npz", load_run, bytearray(rng.choice(runs))
                data[rng.randrange(len(data))] = rng.randrange(256)
            Path(folder, name).write_bytes(data)
            try:
                read(Path(folder, name))
            except InputError:
                pass
            except Exception:
                faults += 1
                print(data[:600], traceback.format_exc(limit=-2), sep="\n")
    print(f"{tried:,} files, {faults} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 60))
