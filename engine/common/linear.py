"""Sparse linear systems."""

import warnings

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from engine.common.geometry import Floats

FACTORISED = 1500  # unknowns up to which fill-in cannot hurt


def solve(matrix: sparse.csr_array, right: Floats) -> Floats:
    """By iteration where that converges, to avoid a factorisation's fill-in. NaN if singular."""
    if not len(right):
        return right
    if len(right) > FACTORISED:
        solution, failed = linalg.gmres(matrix, right, rtol=1e-13, restart=60, maxiter=3)
        if not failed:
            return np.asarray(solution)
    with warnings.catch_warnings(action="ignore", category=linalg.MatrixRankWarning):
        return np.asarray(linalg.spsolve(matrix.tocsc(), right))
