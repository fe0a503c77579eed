"""Tell a file's format from its first bytes, whatever it is called."""

from __future__ import annotations

import re
from pathlib import Path

from myowire.errors import MyowireError
from myowire.recordings.columns.selection import Selection
from myowire.recordings.formats.edf import HEADER_BYTES, is_edf, open_edf
from myowire.recordings.formats.named import load_json, open_mat, open_named_arrays, open_npy, open_npz
from myowire.recordings.formats.text.reader import TextReader
from myowire.recordings.formats.xdf import open_xdf
from myowire.recordings.reader import RecordingReader

SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xdf", ".xdfz", ".npy", ".npz", ".mat", ".edf", ".bdf")


def open_by_content(path: Path, selection: Selection) -> RecordingReader:
    """The reader for a file of no particular data set."""
    with path.open("rb") as file:
        start = file.read(HEADER_BYTES)
    name = path.name.lower()
    if not start:
        raise MyowireError("It is empty, and has no samples. Check that it is the file that was recorded.")
    if start.startswith(b"XDF:") or name.endswith((".xdfz", ".xdf.gz")):
        return open_xdf(path, selection)
    if start.startswith(b"\x89MCAP"):
        from myowire.recordings.bags.reader import BagReader

        return BagReader(path, selection)
    if start.startswith(b"\x93NUMPY"):
        return open_npy(path, selection)
    if start.startswith(b"PK\x03\x04"):
        return open_npz(path, selection)
    if start.startswith(b"MATLAB 7.3"):
        raise MyowireError("It is in MATLAB's version 7.3 format. Save it again with save -v7.")
    if start.startswith(b"MATLAB 5.0") or (name.endswith(".mat") and b"\0" in start[:16]):
        return open_mat(path, selection)
    if is_edf(start):
        return open_edf(path, selection)
    if re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])', start):
        try:
            arrays = load_json(path)
        except MyowireError:  # a table may have a line of JSON above it
            if name.endswith((".json", ".jsonl")):
                raise
        else:
            return open_named_arrays(path, selection, arrays)
    if start[0] == 0x80 and start[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        raise MyowireError("It is a Python pickle, which could run code. Save it again as CSV or plain arrays.")
    return TextReader(path, selection)
