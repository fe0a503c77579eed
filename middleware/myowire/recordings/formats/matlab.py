"""Saves the plain arrays of a MATLAB file as `.npz`.

scipy's parser is C code that a damaged file can crash, so it runs in a process of its own: this module, as a script.
"""

import contextlib
import math
import sys
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from myowire.recordings.formats.nested import plain_arrays
from myowire.recordings.limits import check_unpacked_size

if __name__ == "__main__":
    _, source, target = sys.argv
    with contextlib.suppress(TypeError):  # scipy cannot list a file with an object in it, such as a string or a table
        check_unpacked_size(sum(8 * math.prod(shape) for _, shape, _ in whosmat(source, appendmat=False)))
    variables = loadmat(source, appendmat=False, simplify_cells=True)
    arrays: dict[str, Any] = plain_arrays({name: value for name, value in variables.items() if name[0] != "_"})
    if not arrays:
        raise ValueError("it holds no plain array; a table must be saved with writetable")
    np.savez(target, **{name: array for name, array in arrays.items() if name not in ("file", "allow_pickle")})
