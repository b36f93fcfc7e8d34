"""The run file: NumPy arrays and one JSON text, with no pickle. docs/formats.md lists them."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np
from scipy import sparse

from engine.common import limits
from engine.common.errors import InputError, plain
from engine.common.geometry import to_points, to_xy
from engine.common.writing import atomic, writable
from engine.swarm.run import Outcome, Run, Sight, SightLoss
from engine.swarm.setup import Setup
from engine.swarm.topology import Graph, Ring, Topology, Visible
from robots.speed import SpeedLaw

FORMAT = 1
SUFFIXES = (".npz", ".csv")

# Setup's fields that are stored as they are, with their types.
_PLAIN = {
    "protocol": str, "source": str, "frames": str, "scheduler": str,
    "dt": float, "tolerance": float, "activation": float, "look_noise": float, "move_noise": float,
    "rounds": int, "expected_rounds": int, "delay": int, "seed": int,
}  # fmt: skip


def save_run(run: Run, path: str | os.PathLike[str]) -> None:
    path = writable(path, SUFFIXES)
    with atomic(path) as draft:
        if draft.suffix == ".csv":
            run.to_pandas().to_csv(draft, index=False)
        else:
            np.savez(draft, **_arrays(run))


def load_run(path: str | os.PathLike[str]) -> Run:
    """Open a run file. Nothing in it is executed."""
    name = plain(path)
    try:
        with Path(path).expanduser().open("rb") as file:
            if file.read(2) != b"PK":
                raise InputError("it is not a run file (.npz)")
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
                return _run(arrays)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error
    except Exception as error:  # zipfile and NumPy document no closed set of errors
        cause = plain(error)[:100]
        raise InputError(f"{name}: the run file is cut short or damaged ({cause})") from error


def _arrays(run: Run) -> dict[str, Any]:
    setup, topology = run.setup, run.setup.topology
    about = {name: kind(getattr(setup, name)) for name, kind in _PLAIN.items()} | {
        "speed": setup.speed.name,
        "range": setup.range if math.isfinite(setup.range) else None,
        "fixed": setup.fixed,
        "origin": [setup.origin.real, setup.origin.imag],
        "outcome": run.outcome,
        "engine": run.engine,
        "every": run.every,
        "sight_lost": run.sight.lost,
        "disconnected": run.sight.disconnected,
        "clusters": run.sight.clusters,
    }
    arrays = {
        "format": FORMAT,
        "times": run.times,
        "positions": run.positions,
        "rounds": run.recorded,
        "changes": run.changes,
        "about": json.dumps(about, allow_nan=False),
    }
    if setup.origin:  # the digits that map coordinates have no room for
        arrays["residuals"] = to_xy(run.points) - (run.positions - to_xy(setup.origin))
    if isinstance(topology, Ring):
        arrays |= {"offsets": topology.offsets, "totals": topology.total}
    elif isinstance(topology, Graph):
        matrix = topology.matrix
        arrays |= {"indptr": matrix.indptr, "indices": matrix.indices, "totals": topology.totals}
    if topology.weights is not None:
        arrays["weights"] = topology.weights
    return arrays


def _run(arrays: Any) -> Run:
    if "format" not in arrays or "positions" not in arrays:
        raise InputError("it is not a run file: 'format' or 'positions' is missing")
    sizes = [member.file_size for member in arrays.zip.infolist()]
    limits.require(max(sizes), 16 * limits.RECORDED + 1024, "bytes in one array")
    _expect(arrays.zip.testzip() is None, "a checksum is wrong")
    if (version := int(arrays["format"])) != FORMAT:
        advice = "; upgrade gathersim to open it" if version > FORMAT else ""
        newer = "the newer" if version > FORMAT else "the unknown"
        raise InputError(f"it has {newer} format {version}, and this is format {FORMAT}{advice}")
    about = json.loads(str(arrays["about"]))
    origin = complex(*about["origin"])
    xy, recorded, changes = arrays["positions"], arrays["rounds"], arrays["changes"]
    _expect(xy.ndim == 3 and xy.shape[2] == 2 and xy.size > 0, "positions are not (F, N, 2)")
    _expect(recorded.shape == changes.shape == xy.shape[:1], "rounds and positions do not match")
    _expect(recorded[0] == 0 and (np.diff(recorded) > 0).all(), "rounds are out of order")
    points = to_points(xy) - origin
    if origin:
        points += to_points(arrays["residuals"])
    _expect(np.isfinite(points).all(), "a position is not finite")
    speed = str(about["speed"])
    setup = Setup(
        start=points[0],
        topology=_topology(arrays, xy.shape[1]),
        origin=origin,
        speed=SpeedLaw(speed) if speed.endswith("()") else SpeedLaw.named(speed),
        range=math.inf if about["range"] is None else float(about["range"]),
        fixed=tuple(map(int, about["fixed"])),
        **{name: kind(about[name]) for name, kind in _PLAIN.items()},
    )
    _expect(0 < setup.dt < math.inf, "dt is not positive")
    _expect(np.allclose(arrays["times"], recorded * setup.dt, 1e-12, 0), "times are not rounds·dt")
    _expect(all(0 <= robot < setup.n for robot in setup.fixed), "a fixed robot does not exist")
    _expect(about["outcome"] in get_args(Outcome), "the outcome is unknown")
    lost = about["sight_lost"] and SightLoss(*about["sight_lost"])
    sight = Sight(lost, about["disconnected"], about["clusters"], int(changes[-1]))
    ending = about["outcome"], str(about["engine"]), about["every"]
    return Run(setup, recorded.astype(np.int64), points, changes, sight, *ending)


def _topology(arrays: Mapping[str, Any], n: int) -> Topology:
    weights = arrays["weights"].astype(float) if "weights" in arrays else None
    _expect(weights is None or np.isfinite(weights).all(), "a weight is not finite")
    if "offsets" in arrays:
        offsets = arrays["offsets"].astype(np.int64)
        _expect(weights is None or weights.shape == offsets.shape, "weights and offsets differ")
        return Ring(n, offsets, weights, float(arrays["totals"]))
    if "indptr" in arrays:
        matrix = sparse.csr_array((weights, arrays["indices"], arrays["indptr"]), shape=(n, n))
        _expect((np.diff(matrix.indptr) >= 0).all(), "the matrix is out of order")
        matrix.check_format()
        return Graph(matrix, arrays["totals"].reshape(n))
    return Visible(n)


def _expect(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
