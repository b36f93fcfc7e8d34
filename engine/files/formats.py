"""Which reader a file goes to: by its first bytes where they tell, and else by its suffix."""

import zipfile
from pathlib import Path

from engine.common import limits
from engine.common.errors import InputError
from engine.files import (
    arrays,
    delimited,
    documents,
    market,
    matlab,
    records,
    tsplib,
    workbook,
)
from engine.files.names import Sought
from engine.files.table import DOCUMENT_BYTES, Table
from engine.files.text import parsing, read_text, require_file

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as .xlsx or .csv",
    b"MATLAB 7.3": "a MATLAB 7.3 file; save it with the option '-v7'",
    b"\x89HDF": "an HDF5 file; save it as .npy, .csv or .mat with the option '-v7'",
    b"PAR1": "a Parquet file; save it as .csv",
    b"\x1f\x8b": "compressed; unpack it first",
    **{
        bytes([0x80, protocol]): "a pickle, which could run code; save it as .npy or .csv"
        for protocol in range(2, 6)
    },
}


def load(path: Path, sought: Sought) -> Table:
    """The table in a file of any known format."""
    require_file(path)
    with path.open("rb") as file:
        head = file.read(128)
    suffix = path.suffix.lower()
    for magic, what in _UNREAD.items():
        if head.startswith(magic):
            raise InputError(f"is {what}")
    if head.startswith(b"\x93NUMPY"):
        return arrays.npy(path)
    if head.startswith(b"PK\x03\x04"):
        return _archive(path, sought)
    if head[124:] in (b"\x00\x01IM", b"\x01\x00MI") or (suffix == ".mat" and b"\0" in head[:4]):
        return matlab.parse(path, sought)
    if suffix in (".npy", ".npz", ".xlsx"):
        raise InputError(f"is damaged, or not a {suffix} file")
    if suffix in (".yaml", ".yml"):
        return records.tabulate(*documents.from_yaml(read_text(path, DOCUMENT_BYTES)), sought)
    if suffix in (".json", ".jsonl", ".ndjson"):
        return records.tabulate(documents.from_json(read_text(path, DOCUMENT_BYTES)), {}, sought)
    text = read_text(path)
    if suffix == ".mtx" or "%matrixmarket" in text[:200].lower():
        return market.parse(text)
    if suffix == ".tsp" or tsplib.SECTION.search(text, 0, 10_000):
        return tsplib.parse(text)
    return delimited.parse(text)


def _archive(path: Path, sought: Sought) -> Table:
    if not zipfile.is_zipfile(path):
        raise InputError("is cut short or damaged")
    with parsing("archive"), zipfile.ZipFile(path) as archive:
        members = set(archive.namelist())
        unpacked = sum(member.file_size for member in archive.infolist())
    if "xl/workbook.xml" in members:
        limits.require(unpacked, DOCUMENT_BYTES, "bytes when unpacked")
        return workbook.parse(path, sought)
    if not members or not all(name.endswith(".npy") for name in members):
        raise InputError("is an archive, but neither .xlsx nor .npz; save it as one, or as .csv")
    if {"format.npy", "positions.npy"} <= members:
        if sought.columns:
            raise InputError("--columns does not apply to a run file")
        from engine.swarm.run import load_run

        return Table(load_run(path).positions[-1], ["x", "y"], notes=["the run's last frame"])
    limits.require(unpacked, limits.FILE_BYTES, "bytes when unpacked")
    return arrays.npz(path, sought)
