"""From the options protocol, partners, weights and matrix to who looks at whom, and how."""

import inspect
import logging
import runpy
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from engine.common import limits, values
from engine.common.errors import InputError, plain, quoted, unknown
from engine.files import matrix_of_frame, read_matrix
from engine.swarm.topology import Graph, Ring, Topology, Visible
from scenarios.options import grammar
from scenarios.scenario import Scenario

log = logging.getLogger("gathersim")

WEIGHTS = {"n-bug": {1: 1.0}, "go-to-the-middle": {1: 0.5, -1: 0.5}}


@dataclass(frozen=True)
class Missing:
    """Takes the place of a function that a run file cannot bring back."""

    name: str
    remedy: str

    def __call__(self, *_: object) -> NoReturn:
        raise InputError(
            f"the run used {plain(self.name)}, and a run file never runs code; give it again with "
            f"{self.remedy}"
        )


def require_present(scenario: Scenario) -> None:
    for function in (scenario.protocol, scenario.speed):
        if isinstance(function, Missing):
            function()


def protocol_name(scenario: Scenario) -> str:
    """Also refuses options that contradict each other."""
    given = [key for key in ("protocol", "weights", "matrix") if getattr(scenario, key) is not None]
    if len(given) > 1:
        raise InputError(f"--{given[0]} and --{given[1]} each say how robots move; give only one")
    protocol, partners = scenario.protocol, scenario.partners
    if scenario.normalize and scenario.weights is None and scenario.matrix is None:
        raise InputError("--normalize needs --weights or --matrix")
    if callable(protocol) or grammar.names_code(protocol):
        if partners is None:
            raise InputError("a function needs --partners: offsets such as 1,-1, or visible")
        return function_name(protocol)
    name: str = protocol or (given[0] if given else "n-bug")
    if partners and not (partners == "visible" and name in grammar.ANONYMOUS_PROTOCOLS):
        raise InputError(f"--partners goes with a function; {name} has partners of its own")
    return name


def function_name(function: Any) -> str:
    if isinstance(function, str):
        return f"{function.rpartition(':')[2].strip()}()"
    return f"{getattr(function, '__name__', type(function).__name__)}()"


def ring_or_crowd(scenario: Scenario, name: str, n: int) -> Topology:
    """The topology of everything but a matrix."""
    if scenario.partners == "visible" or name in grammar.ANONYMOUS_PROTOCOLS:
        return Visible(n)
    if scenario.partners:
        return Ring(n, np.array(scenario.partners) % n)
    if name == "go-to-the-average":
        return Ring.average(n)
    table = WEIGHTS.get(name, scenario.weights)
    if isinstance(table, dict):
        offsets, weights = np.array(list(table)), np.array(list(table.values()))
    else:
        offsets, weights = np.arange(n), np.array(table)
    if scenario.normalize:
        if abs(weights.sum()) <= 1e-12 * np.abs(weights).sum():
            raise InputError("--normalize: the weights sum to 0")
        weights = weights / weights.sum()
    return Ring.weighted(n, offsets, weights)


def graph(scenario: Scenario) -> Graph:
    """From a file, an array, or a networkx graph in which i → j means that i looks at j."""
    source, normalize = scenario.matrix, scenario.normalize
    if isinstance(source, Path):
        source, note = read_matrix(source)
        log.info("%s", note)
    try:
        if hasattr(source, "columns"):
            source = matrix_of_frame(source)
        elif hasattr(source, "adjacency"):
            import networkx

            numbered = set(source) == set(range(len(source)))
            source = networkx.to_scipy_sparse_array(source, sorted(source) if numbered else None)
            normalize = True
        source = source if sparse.issparse(source) else np.asarray(source)
        if source.dtype.kind not in "biuf":
            raise TypeError
        matrix = sparse.csr_array(source, dtype=float)
    except Exception as error:  # networkx has error classes of its own
        raise InputError("--matrix: this is not a matrix of real numbers, nor a graph") from error
    if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
        raise InputError(f"--matrix: it must be square, not of shape {matrix.shape}")
    if not (np.abs(matrix.data) <= limits.LARGEST).all():
        raise InputError("--matrix: a weight is not finite or is beyond 1e100")
    limits.require(matrix.shape[0], limits.ROBOTS, "robots in --matrix")
    limits.require(matrix.nnz, limits.LINKS, "links in --matrix")
    if normalize:  # a robot that looks at nobody gets all its own weight
        sizes = abs(matrix).sum(axis=1)
        matrix = matrix + sparse.diags_array((sizes == 0).astype(float))
        sums = matrix.sum(axis=1)
        if (cancelled := np.abs(sums) <= 1e-12 * sizes).any():
            raise InputError(f"--normalize: row {cancelled.argmax()} of the matrix sums to 0")
        matrix = sparse.csr_array(sparse.diags_array(1 / sums) @ matrix)
    return Graph.weighted(matrix)


def function(protocol: Any) -> tuple[Any, str]:
    """A user's protocol and its source text; None for any other kind."""
    if grammar.names_code(protocol):
        return _load(protocol)
    if not callable(protocol):
        return None, ""
    try:
        return protocol, inspect.getsource(protocol)
    except (OSError, TypeError):
        return protocol, ""


def _load(reference: str) -> tuple[Any, str]:
    file, _, name = (part.strip() for part in reference.rpartition(":"))
    if not file.lower().endswith(".py") or not name:
        raise InputError(f"--protocol: name the function too, as in {plain(reference)}:FUNCTION")
    path = values.path(file)
    if not path.is_file():
        raise InputError(f"--protocol: there is no file {plain(path)}")
    folder = str(path.resolve().parent)
    sys.path.append(folder)  # so that it can import its neighbours
    try:
        names = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {plain(error)[:200]}"
        raise InputError(f"--protocol: {plain(path)} failed to load with {cause}") from error
    finally:
        sys.path.remove(folder)
    known = [key for key, value in names.items() if inspect.isfunction(value)]
    if not callable(names.get(name)):
        if not known:
            raise InputError(f"--protocol: {plain(path)} defines no function {quoted(name)}")
        raise InputError(f"--protocol: {plain(path)}: {unknown('function', name, known)}")
    return names[name], path.read_text(encoding="utf-8-sig", errors="replace")
