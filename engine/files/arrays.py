"""Binary arrays from NumPy and SciPy. Shapes are checked before any data are loaded."""

import math
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from engine.common import limits
from engine.common.errors import InputError, quoted
from engine.files import names
from engine.files.names import Sought
from engine.files.table import CELLS, Table
from engine.files.text import parsing

Shape = tuple[int, ...]


def npy(path: Path) -> Table:
    """The table in a .npy file."""
    with parsing(".npy file"), path.open("rb") as file:
        _shape(file, path.stat().st_size)
        return _table(np.load(path, allow_pickle=False))


def npz(path: Path, sought: Sought) -> Table:
    """The table in a .npz file: a SciPy sparse matrix, or some of its arrays."""
    with parsing(".npz file"), zipfile.ZipFile(path) as archive, np.load(path) as arrays:
        shapes = {}
        for member in archive.infolist():
            with archive.open(member) as file:
                shapes[member.filename.removesuffix(".npy")] = _shape(file, member.file_size)
        if {"format", "shape", "data"} <= shapes.keys():
            from scipy.sparse import load_npz

            limits.require(arrays["shape"].max(), limits.ROBOTS, "robots")
            return _table(load_npz(path))
        return variables(shapes, arrays.__getitem__, sought)


def _shape(file: IO[bytes], size: int) -> Shape:
    """The shape that a .npy header declares, if it is safe to load."""
    old = npy_format.read_magic(file) == (1, 0)
    read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
    with warnings.catch_warnings(action="ignore"):
        shape, _, dtype = read(file)
    if dtype.hasobject:
        raise InputError("holds pickled objects, which could run code; save an array of floats")
    limits.require(math.prod(shape), CELLS, "cells")
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise InputError("is truncated")
    return shape


def variables(shapes: dict[str, Shape], load: Callable[[str], Any], sought: Sought) -> Table:
    """Vectors named x and y side by side, or else the one array that is meant."""
    vectors = [name for name, shape in shapes.items() if math.prod(shape) == max(shape, default=0)]
    chosen = sought.columns if sought.columns and set(sought.columns) <= set(vectors) else []
    if chosen or names.has_axes(vectors):
        like = shapes[chosen[0] if chosen else vectors[names.axis(vectors, "x")[0]]]
        vectors = [name for name in vectors if math.prod(shapes[name]) == math.prod(like)]
        if not (set(chosen) <= set(vectors) if chosen else names.has_axes(vectors)):
            raise InputError("its variables for x and y differ in length")
        limits.require(math.prod(like) * len(vectors), CELLS, "cells")
        return _columns({name: load(name).ravel() for name in vectors})
    arrays = [name for name, shape in shapes.items() if math.prod(shape) > 1] or list(shapes)
    if len(arrays) > 1 and set(arrays) <= set(vectors) and not any(map(sought.matches, arrays)):
        raise InputError(f"cannot tell x and y among {names.listed(arrays)}; give --columns")
    name = sought.choose([name for name in arrays if name not in vectors] or arrays, "variable")
    table = _table(load(name))
    table.notes.append(f"variable {quoted(name)}")
    return table


def _columns(columns: dict[str, NDArray[Any]]) -> Table:
    if all(column.dtype.kind in "iuf" for column in columns.values()):
        return Table(np.column_stack(list(columns.values())).astype(float), list(columns))
    texts = [
        (column.astype(float) if column.dtype.kind == "f" else column).astype(str).astype(object)
        for column in columns.values()
    ]
    return Table(np.column_stack(texts), list(columns))


def _table(array: Any) -> Table:
    if not isinstance(array, np.ndarray):
        if array.dtype.kind not in "biuf" or array.ndim != 2:
            raise InputError("holds a sparse array that is not a real matrix")
        if hasattr(array, "check_format"):
            array.check_format(full_check=True)  # SciPy's kernels trust the indices
            if (array.indptr[1:] < array.indptr[:-1]).any():  # unchecked if the last is 0
                raise InputError("holds a sparse matrix whose index is damaged")
        limits.require(array.nnz, limits.LINKS, "links")
        return Table(array.astype(float))
    if array.dtype.names and array.ndim == 1 and all(array[n].ndim == 1 for n in array.dtype.names):
        return _columns({name: array[name] for name in array.dtype.names})
    if array.dtype.kind == "c" and array.size == max(array.shape, default=1):
        return _columns({"x (real)": array.real.ravel(), "y (imaginary)": array.imag.ravel()})
    if array.dtype.kind not in "biuf":
        raise InputError(f"holds {quoted(array.dtype)} values, not real numbers")
    cells = np.atleast_2d(array.squeeze() if array.ndim > 2 else array)
    if cells.ndim > 2:
        raise InputError(
            f"holds an array of shape {array.shape}, as a log of several moments does; save one"
        )
    with np.errstate(all="ignore"):
        return Table(cells.astype(float, copy=False))
