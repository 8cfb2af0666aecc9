"""Workbooks, NumPy's and MATLAB's files, and the formats that are only recognised."""

import gzip
import io
import pickle
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import fastmon as fm
from tests.files.test_names_decide import ACTIONS, GAME, LOSS, OUTCOMES, SEEN

ARRAYS = {
    "loss": LOSS.to_numpy(),
    "feedback": np.array(SEEN.to_numpy().tolist()),
    "actions": ACTIONS,
    "outcomes": OUTCOMES,
}


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, startrow=2, startcol=1)


GAME_WRITERS = {
    "game.xlsx": lambda path: workbook(path, Notes=SEEN.T, Losses=LOSS, Feedback=SEEN[::-1]),
    "game.npz": lambda path: np.savez_compressed(path, **ARRAYS),
    "game.mat": lambda path: scipy.io.savemat(path, ARRAYS, do_compression=True),
    "cells.mat": lambda path: scipy.io.savemat(
        path, {k: np.array(v, object) for k, v in ARRAYS.items()} | {"loss": scipy.sparse.csc_array(ARRAYS["loss"])}
    ),
}


@pytest.mark.parametrize("name", GAME_WRITERS)
def test_one_file_with_a_part_for_each_matrix_is_a_game(name, tmp_path):
    GAME_WRITERS[name](tmp_path / name)
    assert fm.classify(str(tmp_path / name)).game == GAME
    with pytest.raises(fm.FastmonError, match="set (sheet|variable) to"):
        fm.load_matrix(tmp_path / name)
    choice = {"sheet": "losses"} if name.endswith("xlsx") else {"variable": "loss"}
    assert np.array_equal(fm.load_matrix(tmp_path / name, **choice), LOSS)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("m.npy", lambda path: np.save(path, np.asfortranarray(LOSS, ">f4"))),
        ("m.npy", lambda path: np.save(path, LOSS.to_records(index_dtypes="U9"))),
        ("m.npz", lambda path: scipy.sparse.save_npz(path, scipy.sparse.csr_array(LOSS.to_numpy()))),
        ("m.mat", lambda path: scipy.io.savemat(path, {"L": LOSS.to_numpy(float)}, format="4")),
        ("m.txt", lambda path: path.write_text(LOSS.rename({"pass": "let it by"}).to_string())),
        ("m.txt", lambda path: path.write_text(pd.DataFrame(LOSS.to_numpy()).to_string())),
        ("m.txt", lambda path: path.write_text('"V1" "V2"\n"1" 0 1\n"2" 1 0\n"3" 1 1\n')),
    ],
)
def test_matrices(name, write, tmp_path):
    write(tmp_path / name)
    assert np.array_equal(fm.load_matrix(tmp_path / name), LOSS)


def test_logs(tmp_path):
    np.save(tmp_path / "log.npy", [1.0, 0, 1])
    scipy.io.savemat(tmp_path / "log.mat", {"x": [2, 1, 2]})
    workbook(tmp_path / "log.xlsx", Log=pd.DataFrame({"outcome": ["faulty", "Sound", "faulty"]}))
    assert [fm.load_outcomes(path, GAME).tolist() for path in tmp_path.iterdir()] == [[1, 0, 1]] * 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book["loss"].cell(5, 3, "x"), "game.xlsx: sheet loss: cell C5 must be a number"),
        (lambda book: book["feedback"].cell(5, 3, "=C4"), "cell C5 has a formula but no value"),
        (lambda book: book["feedback"].merge_cells("C4:D4"), "cell D4 is merged"),
        (lambda book: book.remove(book["feedback"]), "a game needs reward or loss, and feedback"),
    ],
)
def test_faults_in_a_workbook_name_the_cell(change, message, tmp_path):
    workbook(tmp_path / "game.xlsx", loss=LOSS, feedback=SEEN)
    book = openpyxl.load_workbook(tmp_path / "game.xlsx")
    change(book)
    book.save(tmp_path / "game.xlsx")
    with pytest.raises(fm.FastmonError, match=message):
        fm.load_game(tmp_path / "game.xlsx")


def zipped(name, content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def npy_claiming(shape):
    np.lib.format.write_array_header_1_0(
        buffer := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda file: np.save(file, np.array([[1, None]])), "only pickle reads"),
        (lambda file: np.savez(file, a=np.array([[1, None]])), "only pickle reads"),
        (lambda file: pickle.dump([[1]], file), "a pickle"),
        (lambda file: file.write(npy_claiming((10**6, 10**6))), "cut short"),
        (lambda file: file.write(zipped("a.npy", bytes(33 * 10**6))), "unpacked, it is larger than the limit"),
        (lambda file: file.write(zipped("xl/workbook.xml", bytes(33 * 10**6))), "unpacked, it is larger"),
        (lambda file: scipy.io.savemat(file, {"a": np.zeros((2100, 2000))}, do_compression=True), "unpacked, it is"),
        (lambda file: scipy.sparse.save_npz(file, scipy.sparse.coo_array((10**6, 10**6))), "too large"),
        (lambda file: np.save(file, [[1, np.nan]]), "row 0, column 1 must be finite"),
        (lambda file: file.write(gzip.compress(b"1,2")), "compressed file; unpack"),
        (lambda file: file.write(b'NFG 1 R "coins" { "Row" "Column" } { 2 2 }'), "Gambit"),
        (lambda file: file.write(b"MATLAB 7.3 MAT-file"), "'-v7'"),
        (lambda file: file.write(b"PAR1\x15\0"), "Parquet file; load it in pandas"),
        (lambda file: scipy.io.mmwrite(file, np.eye(2)), "Matrix Market"),
    ],
)
def test_what_is_refused_is_named(write, message, tmp_path):
    with (tmp_path / "data").open("wb") as file:
        write(file)
    with pytest.raises(fm.FastmonError, match=message):
        fm.load_matrix(tmp_path / "data")


@given(name=st.sampled_from(["game.xlsx", "game.npz", "game.mat"]), share=st.floats(0, 0.99), cut=st.booleans())
def test_a_damaged_file_is_refused_or_gives_the_same_game(name, share, cut, tmp_path):
    GAME_WRITERS[name](tmp_path / name)
    data = (tmp_path / name).read_bytes()
    at = int(share * len(data))
    (tmp_path / name).write_bytes(data[:at] + (b"" if cut else b"\xff" + data[at + 1 :]))
    try:
        assert np.array_equal(fm.load_game(tmp_path / name).reward, GAME.reward)
    except fm.FastmonError as error:
        assert name in str(error)
