"""Who looks at whom: a ring, any fixed graph, or whoever is in range.

A robot's weight on itself is never stored. It multiplies a difference of zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.common import limits
from engine.common.geometry import Floats, Integers, Mask, Points, diameter, to_xy

CONSISTENT = 1e-9  # how far from 1 a robot's weights may sum
MANY = 64  # partners from which a ring is dense, and is walked link by link only if it must be


@dataclass(frozen=True, eq=False)
class Ring:
    """Robot i looks at robots i + offsets (mod n), in that order.

    `weights` is None when a function takes their place; `total` is their sum with w_0.
    """

    n: int
    offsets: Integers
    weights: Floats | None = None
    total: float = 1.0

    @classmethod
    def weighted(cls, n: int, offsets: Integers, weights: Floats) -> "Ring":
        """The ring of these weights, where offsets that coincide mod n add up."""
        distinct, slot = np.unique(offsets % n, return_inverse=True)
        summed = np.bincount(slot, weights).astype(float)
        keep = (distinct != 0) & (summed != 0)
        return cls(n, distinct[keep], summed[keep], float(weights.sum()))

    @classmethod
    def average(cls, n: int) -> "Ring":
        """Go-to-the-average: the weight 1/n on everyone."""
        return cls(n, np.arange(1, n), np.full(n - 1, 1 / n))

    @property
    def links(self) -> int:
        return self.n * len(self.offsets)

    @property
    def signed_offsets(self) -> Integers:
        """Each offset the short way round."""
        return (self.offsets + (self.n - 1) // 2) % self.n - (self.n - 1) // 2

    @cached_property
    def uniform(self) -> bool:
        """Whether every robot gives all the others one and the same weight."""
        complete = self.weights is not None and 0 < len(self.weights) == self.n - 1
        return complete and np.ptp(np.asarray(self.weights)) == 0

    def partners(self, robot: int) -> Integers:
        return (robot + self.offsets) % self.n

    def require_walkable(self) -> None:
        if len(self.offsets) >= MANY:
            limits.require(self.links, limits.LINKS, "links to hold against the range one by one")

    def graph(self) -> "Graph":
        """The same weights, link by link."""
        assert self.weights is not None
        limits.require(self.links, limits.LINKS, "links")
        columns = (np.arange(self.n)[:, None] + self.offsets) % self.n
        starts = np.arange(self.n + 1) * len(self.offsets)
        entries = (np.tile(self.weights, self.n), columns.ravel(), starts)
        matrix = sparse.csr_array(entries, shape=(self.n, self.n)).sorted_indices()
        return Graph(matrix, np.full(self.n, self.total))

    def longest(self, z: Points, mobile: Mask) -> float:
        """The longest distance from a mobile robot to one of its partners."""
        if self.uniform and mobile.all():
            return diameter(z)
        self.require_walkable()
        lengths = (np.abs(np.roll(z, -s) - z).max(where=mobile, initial=0) for s in self.offsets)
        return float(max(lengths, default=0))


@dataclass(frozen=True, eq=False)
class Graph:
    """Row i of `matrix` holds robot i's weights on others; `totals[i]` is their sum with w_ii."""

    matrix: sparse.csr_array
    totals: Floats

    @classmethod
    def weighted(cls, matrix: sparse.csr_array) -> "Graph":
        others = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
        others.eliminate_zeros()
        return cls(others.sorted_indices(), matrix.sum(axis=1))

    @property
    def n(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def links(self) -> int:
        return int(self.matrix.nnz)

    @property
    def weights(self) -> Floats:
        return np.asarray(self.matrix.data)

    @property
    def lookers(self) -> Integers:
        """For each link, the robot that looks."""
        return np.repeat(np.arange(self.n), np.diff(self.matrix.indptr))

    def row(self, robot: int) -> slice:
        return slice(*self.matrix.indptr[robot : robot + 2])

    def partners(self, robot: int) -> Integers:
        return np.asarray(self.matrix.indices[self.row(robot)])

    def graph(self) -> "Graph":
        return self

    def holding(self, mobile: Mask) -> "Graph":
        """The graph in which only the mobile robots look at anyone."""
        held = Graph.weighted(sparse.diags_array(mobile.astype(float)) @ self.matrix)
        return Graph(held.matrix, np.where(mobile, self.totals, 1.0))

    def longest(self, z: Points, mobile: Mask) -> float:
        """The longest distance from a mobile robot to one of its partners."""
        lookers = self.lookers
        lengths = np.abs(z[self.matrix.indices] - z[lookers])
        return float(lengths.max(where=mobile[lookers], initial=0))


@dataclass(frozen=True)
class Visible:
    """Anonymous robots: each looks at whoever is in range, those on its own point included."""

    n: int
    weights = None

    def pairs(self, z: Points, reach: float) -> Integers:
        """(L, 2): the robots i < j that see each other."""
        from scipy.spatial import KDTree

        tree = KDTree(to_xy(z), balanced_tree=False)
        if self.n**2 > limits.LINKS and _crowding(z, reach) > limits.LINKS:
            limits.require(tree.count_neighbors(tree, reach) - self.n, limits.LINKS, "links")
        return np.asarray(tree.query_pairs(reach, output_type="ndarray"))

    def adjacency(self, pairs: Integers) -> sparse.csr_array:
        """Those pairs as a symmetric matrix of ones."""
        both = np.concatenate([pairs, pairs[:, ::-1]])
        return sparse.csr_array((np.ones(len(both)), tuple(both.T)), shape=(self.n, self.n))

    def longest(self, z: Points, mobile: Mask) -> float:
        """The least range that connects the swarm: the longest link of its spanning tree."""
        from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

        z = np.unique(z)
        distinct = Visible(len(z))
        if len(z) < 2:
            return 0.0
        reach = float(np.abs(z - z[0]).max()) / len(z)
        while True:
            links = distinct.adjacency(distinct.pairs(z, reach)).tocoo()
            if connected_components(links)[0] == 1:
                break
            reach *= 2
        links.data = np.abs(z[links.row] - z[links.col])
        return float(minimum_spanning_tree(links).max())


def _crowding(z: Points, reach: float) -> int:
    """A quick upper bound on the links: a robot sees only into nine squares of that side."""
    x, y = np.floor(np.minimum(to_xy(z - z.real.min() - 1j * z.imag.min()) / reach, 1e9)).T
    _, counts = np.unique(x.astype(np.int64) * 2**32 + y.astype(np.int64), return_counts=True)
    return 9 * int(counts @ counts)


Topology = Ring | Graph | Visible
