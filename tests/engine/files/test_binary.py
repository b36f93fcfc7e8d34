import pickle
import re
import struct
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.worksheet.formula import ArrayFormula
from scipy.io import savemat

from engine.common import limits
from engine.common.errors import InputError
from engine.files import read_matrix, read_start
from engine.swarm.record import Sight
from engine.swarm.run import Run
from engine.swarm.setup import Setup
from engine.swarm.topology import Visible

POINTS = np.random.default_rng(1).normal(size=(5, 2))
X, Y = POINTS.T


@pytest.mark.parametrize(
    "array",
    [
        POINTS,
        POINTS.T,
        POINTS[None],
        POINTS.astype(">f8"),
        np.column_stack([POINTS, np.ones(5)]),
        X + 1j * Y,
        np.rec.fromarrays([Y, X, list("abcde")], names="y,x,name"),
    ],
)
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert np.array_equal(read_start(tmp_path / "a.npy").values, POINTS)


@pytest.fixture
def variables(tmp_path):
    def save(**arrays):
        np.savez(tmp_path / "a.npz", **arrays)
        return tmp_path / "a.npz"

    return save


def test_mat(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"y": Y, "x": X, "title": "trial", "options": {"n": 5}}, do_compression=True)
    assert np.array_equal(read_start(path).values, POINTS)
    savemat(path, {"P": POINTS})
    data = path.read_bytes()
    path.write_bytes(data[:176] + b"\xff\xff" + data[178:])  # no such element type
    with pytest.raises(InputError, match=r"not a readable \.mat file"):
        read_start(path)


def test_a_mat_file_with_a_string_object(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + b"\0" * (-len(data) % 8)

    path = tmp_path / "a.mat"
    savemat(path, {"reference": np.ones((6, 1), np.uint32)})
    reference = path.read_bytes()[128:]
    texts = b"".join(element(1, text) for text in (b"title", b"MCOS", b"string"))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + texts + reference)
    savemat(path, {"P": POINTS})
    data = path.read_bytes()
    path.write_bytes(data[:128] + opaque + opaque + data[128:])
    assert np.array_equal(read_start(path).values, POINTS)


def test_the_variable_that_is_meant(variables):
    for arrays in (
        {"P": POINTS.T, "N": 5, "title": "trial"},
        {"velocities": POINTS + 1, "positions": POINTS},
        {"y": Y, "x": X[:, None], "dt": 0.1},
    ):
        assert np.array_equal(read_start(variables(**arrays)).values, POINTS)
    assert np.array_equal(read_start(variables(v=Y, u=X), "u,v").values, POINTS)


def test_one_file_holds_a_start_and_a_matrix(variables):
    path = variables(positions=POINTS, W=np.eye(5))
    assert np.array_equal(read_start(path).values, POINTS)
    assert np.array_equal(read_matrix(path).values.toarray(), np.eye(5))


def test_doubtful_variables(variables):
    for arrays, cause in [
        ({"A": POINTS, "B": POINTS}, "several variables"),
        ({"u": X, "v": Y}, "--columns"),
        ({"x": X, "y": Y[1:]}, "differ in length"),
        ({"t": np.arange(5), "x": X, "y": Y}, "several moments"),
        ({"P": np.zeros((3, 5, 2))}, "several moments"),
        ({"P": np.where(Y[3] == POINTS, np.nan, POINTS)}, "row 4: column 2 holds 'nan'"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_start(variables(**arrays))


def test_a_run_file_gives_its_last_frame_and_its_table_is_a_log(tmp_path):
    frames = np.array([Y + 1j * X, X + 1j * Y])
    setup = Setup(frames[0], Visible(5), dt=1.0, rounds=1)
    run = Run(setup, np.arange(2), frames, np.zeros(2, int), Sight(), "time-limit", "agents")
    for name in ("run.npz", "run.csv"):
        run.save(tmp_path / name)
    found = read_start(tmp_path / "run.npz")
    points, note = found.values, found.note
    assert np.array_equal(points, POINTS)
    assert "last frame" in note
    with pytest.raises(InputError, match="--columns does not apply"):
        read_start(tmp_path / "run.npz", "y,x")
    with pytest.raises(InputError, match="several moments"):
        read_start(tmp_path / "run.csv")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_pickles_are_never_opened(tmp_path, saved):
    trap = np.array([Trap(tmp_path / "sprung")])
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "a.npz", positions=trap)
    for path in (tmp_path / "a.npy", tmp_path / "a.npz", saved(pickle.dumps(trap), "b.npy")):
        with pytest.raises(InputError, match="could run code"):
            read_start(path)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(("shape", "cause"), [((10**12, 2), "the limit"), ((9, 2), "truncated")])
def test_a_declared_shape_is_checked_first(tmp_path, shape, cause):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.write(tmp_path / "a.npy", "a.npy")
    for name in ("a.npy", "a.npz"):
        with pytest.raises(InputError, match=cause):
            read_start(tmp_path / name)


def test_a_cut_file_is_an_input_error(variables):
    path = variables(P=POINTS)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cut short"):
        read_start(path)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path / "a.xlsx")
    return path / "a.xlsx"


def test_a_workbook_with_a_cover_a_title_and_text_cells(tmp_path):
    rows = [
        ["Trial 3"],
        [],
        [None, "Name", "Y", "X"],
        [None, "a", 2, 0.1],
        [],
        [None, "b", "4,5", 3],
    ]
    found = read_start(workbook(tmp_path, Cover=[["Read me"]], Swarm=rows))
    points, note = found.values, found.note
    assert points.tolist() == [[0.1, 2], [3, 4.5]]
    assert "sheet 'Swarm'" in note


@pytest.mark.parametrize("header", [[], [["x", "y"]]])
def test_array_formulas_give_their_saved_results(tmp_path, header):
    formulas = [ArrayFormula(f"{c}{len(header) + 1}:{c}9", "=SEQUENCE(3)") for c in "AB"]
    unsaved = workbook(tmp_path, A=[*header, formulas, [2, 2], [3, 3]])
    with pytest.raises(InputError, match="holds '=SEQUENCE"):
        read_start(unsaved)
    with zipfile.ZipFile(unsaved) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>1</v>", old.read(name)))
    assert read_start(tmp_path / "b.xlsx").values.tolist() == [[1, 1], [2, 2], [3, 3]]


def test_workbooks_from_pandas(tmp_path):
    path, points = tmp_path / "a.xlsx", [[1, 0.5], [2.5, 3], [-1, 4]]
    pd.DataFrame(points).to_excel(path)
    assert read_start(path).values.tolist() == points
    pd.DataFrame(points).to_excel(path, index=False)
    with pytest.raises(InputError, match="pandas"):
        read_start(path)
    assert read_start(path, "0,1").values.tolist() == points


def test_doubtful_workbooks(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="row 3: column 'x' holds '=A2'"):
        read_start(workbook(tmp_path, A=[["x", "y"], [1, 2], ["=A2", "=B2"]]))
    with pytest.raises(InputError, match="several sheets"):
        read_start(workbook(tmp_path, A=[[1, 2]], B=[[3, 4]]))
    assert read_start(workbook(tmp_path, A=[[1, 2]], Start=[[3, 4]])).values.tolist() == [[3, 4]]
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", 1000)
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_start(tmp_path / "a.xlsx")


def test_text_needs_no_heavy_library(saved, request):
    script = (
        "import sys, pathlib, engine.files as r; r.read_start(pathlib.Path(sys.argv[1]));"
        "print(sorted({'scipy', 'openpyxl', 'yaml', 'pandas'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, saved("1,2\n")]
    assert subprocess.check_output(command, cwd=request.config.rootpath, text=True).strip() == "[]"
