"""`run` and `compare` with default step and limit, for every built-in protocol, law and scheduler.

None should take more than ten times the plain `compare`, unless it says how long it expects to
take. Words on the command line choose the commands that hold them all: `waiting 200 async`.
"""

import itertools
import logging
import multiprocessing
import os
import subprocess
import sys
import time

from engine.common.tables import table
from engine.swarm.schedulers import SCHEDULERS
from robots.protocols import PROTOCOLS
from robots.speed import LAWS
from scenarios.commands import main as gathersim

FACTOR, SHOWN = 10, 15


def commands():
    protocols = [*PROTOCOLS]
    protocols += [f"{name} --range fit" for name, p in PROTOCOLS.items() if p.partners == "visible"]
    schedulers = [name for name in SCHEDULERS if name != "written"]
    for case in itertools.product(("run", "compare"), protocols, LAWS, schedulers, (7, 50, 200)):
        yield "{} --protocol {} --speed {} --scheduler {} --robots {}".format(*case)


def child(command, pipe):
    def pass_on(record):
        if "may take" in record.getMessage():
            pipe.send("says so")

    with open(os.devnull, "w") as sys.stdout:  # noqa: PTH123
        sys.stderr = sys.stdout
        logging.getLogger("gathersim").addFilter(pass_on)
        status = gathersim([*command.split(), "--seed", "1"])
    pipe.send(f"exit {status}" if status else "done")


def forked(command, most):
    """The seconds until it ends or says how long it takes, and which it was."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=child, args=(command, theirs))
    begun = time.perf_counter()
    process.start()
    result = ours.recv() if ours.poll(most) else "TOO SLOW"
    seconds = time.perf_counter() - begun
    process.kill()
    process.join()
    return seconds, result


def afresh(command):
    begun = time.perf_counter()
    subprocess.run([sys.executable, "-m", "gathersim", *command.split()], capture_output=True)
    return time.perf_counter() - begun


def warm_up():
    """Import everything and load the kernels, as all the forks then share them."""
    with open(os.devnull, "w") as sys.stdout:  # noqa: PTH123
        gathersim(["compare", "--until", "1"])
        for name in PROTOCOLS:
            options = f"--protocol {name} --scheduler async --dt 1 --until 1 --engine compiled"
            gathersim(["run", *options.split()])
    sys.stdout = sys.__stdout__


def main(words):
    warm_up()
    plain = min(afresh("compare --seed 1") for _ in range(3))
    start_up = plain - min(forked("compare", 60)[0] for _ in range(3))
    chosen = [command for command in commands() if set(words) <= set(command.split())]
    rows = []
    for command in chosen:
        seconds, result = forked(command, FACTOR * plain - start_up)
        rows.append((seconds + start_up, result, command))
        print(f"\r{len(rows)} of {len(chosen)}", end="", file=sys.stderr)
    rows.sort(reverse=True)

    print(
        f"\nplain compare: {plain:.2f} s, of which {start_up:.2f} s are added to each as start-up"
    )
    for result in sorted({result for _, result, _ in rows}):
        alike = [[f"{s:.1f}", f"{s / plain:.1f}", command] for s, r, command in rows if r == result]
        print(f"\n{result}: {len(alike)} of {len(rows)}")
        print(table(["seconds", "× plain", "the slowest"], alike[:SHOWN]))


if __name__ == "__main__":
    main(sys.argv[1:])
