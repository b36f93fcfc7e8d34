"""From the options matrix and graph to who looks at whom."""

import logging
from pathlib import Path

import numpy as np
from scipy import sparse

from engine.common import limits
from engine.common.errors import InputError
from engine.files import matrix_of_frame, read_matrix
from engine.swarm.topology import Graph
from scenarios.options.checked import Options

log = logging.getLogger("gathersim")


def of_matrix(options: Options) -> Graph:
    """From a file, an array, or a networkx graph in which i → j means that i looks at j."""
    source, normalize = options.matrix, options.normalize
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
