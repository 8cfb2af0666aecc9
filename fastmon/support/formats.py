"""Recognising a file's format by its first bytes, and saying how to convert one that fastmon does not read."""

import re
from pathlib import Path
from typing import NamedTuple


class Format(NamedTuple):
    name: str
    advice: str


_AS_CSV = "save it as CSV"
_FROM_PANDAS = "load it in pandas, and save it with to_csv"
_FROM_R = "load it in R, and save it with write.csv"
_UNPACK = "unpack it first"
_ONLY_MATRICES = "it can hold a game, a matrix or a log, but this must be TOML or JSON"
WORKBOOK = Format("an Excel workbook", _ONLY_MATRICES)
NPY = Format("a NumPy .npy file", 'it holds one matrix, so name it in a TOML file, as in loss = "loss.npy"')
NPZ = Format("a NumPy .npz file", _ONLY_MATRICES)
MATLAB = Format("a MATLAB file", _ONLY_MATRICES)
_R_DATA = Format("an R data file", _FROM_R)

_BY_START = {
    rb"\x93NUMPY": NPY,
    rb"MATLAB 7\.3 MAT": Format("a MATLAB 7.3 file", "save it again with save(..., '-v7')"),
    rb"MATLAB \d\.\d MAT": MATLAB,
    rb"PK\x03\x04.{26}mimetype": Format("an OpenDocument file", "save it as .xlsx or CSV"),
    rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy": NPZ,
    rb"\xd0\xcf\x11\xe0": Format("an old .xls workbook, or one with a password", "save it as plain .xlsx, or as CSV"),
    rb"\x89HDF": Format("an HDF5 file", "load it with h5py or pandas, and save the matrix as .npy or CSV"),
    rb"PAR1.*\0": Format("a Parquet file", _FROM_PANDAS),
    rb"(ARROW1|FEA1)\0": Format("a Feather file", _FROM_PANDAS),
    rb"<stata_dta>": Format("a Stata file", _FROM_PANDAS),
    rb"\$FL[23]@": Format("an SPSS file", _FROM_PANDAS),
    rb"SQLite format 3\0": Format("an SQLite database", "export the table as CSV"),
    rb"\x80[\x02-\x05]": Format("a pickle, which could run code", f"if you trust it, {_FROM_PANDAS}"),
    rb"RD[AXB][23]\n|X\n\0\0\0": _R_DATA,
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": Format("a compressed file", _UNPACK),
    rb"%PDF-": Format("a PDF document", f"copy the table into a spreadsheet, and {_AS_CSV}"),
    rb"%%MatrixMarket": Format(
        "a Matrix Market file", "load it with scipy.io.mmread, and pass that or save it as .npy"
    ),
    rb"# Created by Octave.*# name:.*# name:": Format("Octave's text format", "save it again with save('-v7', ...)"),
    rb"(\xef\xbb\xbf)?[NE]FG \d [RD] ": Format(
        "a Gambit game", "that has no feedback, so put one player's payoffs in a TOML file as reward, and add feedback"
    ),
    rb"\s*(?i:<!doctype html|<html|<table|<\?xml)": Format("HTML or XML", f"open it in a spreadsheet, and {_AS_CSV}"),
}
_BY_SUFFIX = {
    **dict.fromkeys([".rds", ".rdata", ".rda"], _R_DATA),
    **dict.fromkeys([".yaml", ".yml"], Format("YAML", "write the same keys in TOML or JSON")),
    ".xlsb": Format("a binary workbook", "save it as .xlsx or CSV"),
    ".numbers": Format("a Numbers document", "export it as .xlsx or CSV"),
}


def recognised(data: bytes, path: Path) -> Format | None:
    """None for what may be plain text."""
    if path.suffix.lower() in _BY_SUFFIX and not (path.suffix.lower() in (".yaml", ".yml") and data[:1] == b"{"):
        return _BY_SUFFIX[path.suffix.lower()]
    known = next((found for start, found in _BY_START.items() if re.match(start, data[:4000], re.DOTALL)), None)
    if known is None and data.startswith(b"PK\x03\x04"):
        return WORKBOOK if b"xl/workbook.xml" in data else Format("a ZIP archive, or a damaged workbook", _UNPACK)
    return MATLAB if known is None and path.suffix.lower() == ".mat" and b"\0" in data[:4] else known
