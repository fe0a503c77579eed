"""MATLAB's `.mat` files, NinaPro's among them.

scipy's parser is C code that a damaged file can crash, so it runs in a process of its own: this file, as a script.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


def plain_arrays(variables: dict[str, Any], depth: int = 2) -> dict[str, NDArray[Any]]:
    """The numbers and text among a file's variables, and among the fields of its structures."""
    arrays: dict[str, NDArray[Any]] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            arrays |= plain_arrays(value, depth - 1) if depth else {}
        elif not name.startswith("__"):
            array = np.asarray(value, dtype=object if isinstance(value, list) else None)
            if array.dtype == object and all(isinstance(item, str) for item in array.flat):
                array = array.astype(np.str_)
            if array.dtype.kind in "iufbU":
                arrays[name] = array
    return arrays


def convert(source: str, target: str, limit_bytes: int) -> None:
    """Save the plain arrays of a `.mat` file as `.npz`."""
    from scipy.io import loadmat, whosmat

    if sum(8 * float(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(source, appendmat=False)) > limit_bytes:
        raise ValueError(f"it unpacks to more than the limit of {limit_bytes >> 30} GiB")
    arrays: dict[str, Any] = plain_arrays(loadmat(source, appendmat=False, simplify_cells=True))
    if not arrays:
        raise ValueError("it holds no plain array; a table must be saved with writetable")
    np.savez(target, **{name: array for name, array in arrays.items() if name not in ("file", "allow_pickle")})


if __name__ == "__main__":
    convert(sys.argv[1], sys.argv[2], int(sys.argv[3]))
