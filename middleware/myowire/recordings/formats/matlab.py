"""MATLAB's `.mat` files, NinaPro's among them.

scipy's parser is C code that a damaged file can crash, so it runs in a process of its own: this module, as a script.
"""

from __future__ import annotations

import contextlib
import sys
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatlabFunction, MatlabOpaque, mat_struct

from myowire.recordings.formats.nested import plain_arrays
from myowire.recordings.limits import MAX_UNPACKED_BYTES


def convert(source: str, target: str) -> None:
    """Save the plain arrays of a `.mat` file as `.npz`."""
    with contextlib.suppress(TypeError):  # scipy cannot list a file with an object in it, such as a string or a table
        shapes = [shape for _, shape, _ in whosmat(source, appendmat=False)]
        if sum(8 * float(np.prod(shape, dtype=float)) for shape in shapes) > MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB")
    variables = loadmat(source, appendmat=False, squeeze_me=True, struct_as_record=False)
    arrays: dict[str, Any] = plain_arrays({name: _plain(value) for name, value in variables.items() if name[0] != "_"})
    if not arrays:
        raise ValueError("it holds no plain array; a table must be saved with writetable")
    np.savez(target, **{name: array for name, array in arrays.items() if name not in ("file", "allow_pickle")})


def _plain(value: Any) -> Any:
    """Structures as dictionaries, and cell arrays as lists. Objects are left out."""
    if isinstance(value, MatlabOpaque | MatlabFunction):
        return None
    if isinstance(value, mat_struct):
        return {name: _plain(getattr(value, name)) for name in value._fieldnames}
    if isinstance(value, np.ndarray) and value.dtype == object:
        return [_plain(cell) for cell in value.flat]
    return value


if __name__ == "__main__":
    convert(sys.argv[1], sys.argv[2])
