"""The spectrum of any fixed graph. W may be defective, so no prediction diagonalises it."""

from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse import linalg as sparse_linalg

from engine.analytic.spectrum import Spectrum
from engine.common.geometry import Floats, Integers, Mask, Points, to_points, to_xy
from engine.common.linear import solve
from engine.common.progress import check_in
from engine.swarm.topology import CONSISTENT, Graph

DENSE = 400  # robots up to which predictions use dense matrices
ALL_MODES = 1500  # size of a component up to which all its eigenvalues are found
SLOWEST = 8  # how many are found in a larger one


class GraphSpectrum(Spectrum):
    """Modes are numbered from the slowest, and a conjugate pair counts as one."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.n = graph, graph.n
        others = graph.matrix
        self.generator = sparse.csr_array(others - sparse.diags_array(others.sum(axis=1)))
        count, self.component = csgraph.connected_components(others, connection="strong")
        looking, seen = self.component[graph.lookers], self.component[others.indices]
        self.closed: Mask = np.ones(count, dtype=bool)  # components that look at no other
        self.closed[looking[looking != seen]] = False
        self.complete = bool(np.bincount(self.component).max() <= ALL_MODES)
        self._propagator = lru_cache(16)(self._dense_propagator)

    @cached_property
    def gaps(self) -> Points:
        """W is block triangular in its components, which have its eigenvalues between them.
        Taking them apart keeps those exact that a defective W would scatter."""
        sizes, excess = np.bincount(self.component), self.graph.totals - 1
        generator = self.generator + sparse.diags_array(excess * (np.abs(excess) > CONSISTENT))
        alone = (sizes == 1)[self.component]
        found = [generator.diagonal()[alone & ~self.closed[self.component]].astype(complex)]
        order, ends = np.argsort(self.component, kind="stable"), np.cumsum(sizes)
        for c in np.flatnonzero(sizes > 1):
            members = order[ends[c] - sizes[c] : ends[c]]
            values = _eigenvalues(generator[members][:, members])
            found.append(np.delete(values, np.abs(values).argmin()) if self.closed[c] else values)
        gaps = np.concatenate(found)
        gaps = gaps[gaps.imag >= 0]
        if (self.graph.matrix.data >= 0).all() and excess.max() <= CONSISTENT:  # then nothing grows
            gaps.real = np.minimum(gaps.real, 0)
        return np.asarray(gaps[np.argsort(-gaps.real, kind="stable")])

    @property
    def dimensions(self) -> Integers:
        return np.where(self.gaps.imag > 0, 4, 2)

    @property
    def clusters(self) -> int:
        return int(self.closed.sum())

    @cached_property
    def verdict(self) -> tuple[bool, str]:
        totals = self.graph.totals
        if abs(totals[row := int(np.abs(totals - 1).argmax())] - 1) > CONSISTENT:
            return False, f"the weights are not consistent: row {row} sums to {totals[row]:.12g}"
        roots = np.flatnonzero(self.closed[self.component])
        if self.clusters > 1:
            return False, (
                f"no robot influences all others: {self.clusters} robots or groups look at nobody "
                "outside, and the rest settle between them"
            )
        if (self.graph.matrix.data < 0).any() and self.decays.min(initial=1) <= 1e-12:
            return False, "negative weights keep mode 1 from decaying"
        if len(roots) == self.n:
            return True, "the weights are consistent and every robot influences all others"
        who = (
            f"robot {roots[0]} influences" if len(roots) == 1 else f"{len(roots)} robots influence"
        )
        return True, f"the weights are consistent and {who} all others"

    def flow(self, z: Points, time: float) -> Points:
        with np.errstate(over="ignore", invalid="ignore"):  # growing modes may overflow
            if self.n <= DENSE:
                return to_points(self._propagator(time, None) @ to_xy(z))
            return to_points(sparse_linalg.expm_multiply(self.generator * time, to_xy(z)))

    def iterate(self, z: Points, dt: float, rounds: int) -> Points:
        xy = to_xy(z)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.n <= DENSE:
                return to_points(self._propagator(dt, rounds) @ xy)
            one_round = sparse.eye_array(self.n, format="csr") + dt * self.generator
            for _ in range(rounds):
                check_in()
                xy = one_round @ xy
        return to_points(xy)

    def _dense_propagator(self, time: float, rounds: int | None) -> Any:
        step = self.generator.toarray() * time
        if rounds is None:
            return linalg.expm(step)
        return np.linalg.matrix_power(np.eye(self.n) + step, rounds)

    @cached_property
    def influence(self) -> Floats:
        """Each robot's share in its closed component's meeting point: the left eigenvector."""
        _, anchors = np.unique(self.component, return_index=True)
        shares = np.zeros(self.n)
        shares[anchors[self.closed]] = 1
        rest = np.flatnonzero(self.closed[self.component] & (shares == 0))
        transposed = sparse.csr_array(self.generator.T)[rest]
        shares[rest] = solve(transposed[:, rest], -(transposed @ shares))
        sums = np.bincount(self.component, shares)[self.component]
        return np.asarray(shares / np.where(sums == 0, 1, sums))

    def limit(self, z: Points) -> Points:
        rest = np.flatnonzero(~self.closed[self.component])
        rows, axes = self.generator[rest], []
        for axis in (z.real, z.imag):
            final = np.bincount(self.component, self.influence * axis)[self.component]
            final[rest] = solve(rows[:, rest], -(rows @ final))
            axes.append(final)
        return to_points(np.stack(axes, axis=-1))

    def amplitudes(self, z: Points) -> Floats | None:
        if self.n > DENSE:
            return None
        return np.asarray(np.linalg.norm(self._probes @ to_xy(z - z.mean()), axis=1))

    @cached_property
    def _probes(self) -> Points:
        """A left eigenvector for each mode. It sees that mode alone, even where W is defective."""
        values, vectors = linalg.eig(self.generator.toarray().T)
        distances, chosen = np.abs(self.gaps[:, None] - values), []
        for row in distances:
            chosen.append(row.argmin())
            distances[:, chosen[-1]] = np.inf
        return np.asarray(vectors[:, chosen].T / np.sqrt(self.n))


def _eigenvalues(block: sparse.csr_array) -> Points:
    n, symmetric = block.shape[0], _symmetrised(block)
    if n <= ALL_MODES:
        if symmetric is None:
            return np.asarray(linalg.eigvals(block.toarray()))
        return np.asarray(linalg.eigvalsh(symmetric.toarray()), complex)
    block = block if symmetric is None else symmetric
    options = {"k": SLOWEST, "v0": np.random.default_rng(0).random(n), "return_eigenvectors": False}
    # Arnoldi is quick on well-connected graphs, and a factorisation on those with a narrow band.
    place, links = np.argsort(csgraph.reverse_cuthill_mckee(block)), block.tocoo()
    if np.abs(place[links.row] - place[links.col]).max() > n / 20:
        with suppress(sparse_linalg.ArpackNoConvergence):
            return np.asarray(
                sparse_linalg.eigs(block, which="LR", ncv=60, maxiter=60, tol=1e-9, **options)
            )
    return np.asarray(sparse_linalg.eigs(block.tocsc(), sigma=1e-12, **options))


def _symmetrised(block: sparse.csr_array) -> sparse.csr_array | None:
    """The symmetric matrix that a block is similar to by a scaling of the robots, if there is one.

    A chain that leans one way has real eigenvalues, which round-off would otherwise scatter.
    """
    diagonal = sparse.diags_array(block.diagonal())
    links = Graph.weighted(block)
    there, back = links.matrix, sparse.csr_array(links.matrix.T).sorted_indices()
    mutual = np.array_equal(there.indptr, back.indptr) and np.array_equal(
        there.indices, back.indices
    )
    if not (mutual and (there.data > 0).all()):
        return None
    lean = there.copy()
    lean.data = np.log(there.data / back.data)
    order, parents = csgraph.breadth_first_order(there, 0)
    heights = np.zeros(len(order))
    for robot, rise in zip(order[1:], lean[parents[order[1:]], order[1:]], strict=True):
        heights[robot] = heights[parents[robot]] + rise
    slack = 1e-13 * (1 + np.abs(heights).max())
    if np.abs(heights[there.indices] - heights[links.lookers] - lean.data).max() > slack:
        return None
    return sparse.csr_array((there * back).sqrt() + diagonal)
