"""Calls to the libraries that parse binary formats."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from myowire.errors import MyowireError, install_extra

PICKLED = "It holds pickled Python objects, which could run code. Save it again as CSV or plain arrays."


@contextmanager
def parsing(kind: str) -> Iterator[list[str]]:
    """Around a library, which fails on a damaged file with any exception at all. Its complaints become the notes."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always", UserWarning)
            warnings.filterwarnings("ignore", r"No point data|Chunk \(non-data\)")  # no motion capture, or a tag
            yield notes
    except (MyowireError, PermissionError):
        raise
    except ModuleNotFoundError as error:
        raise MyowireError(f"{kind} files need the extra `formats`. {install_extra('formats')}") from error
    except Exception as error:
        if "pickle" in str(error) or "Python objects" in str(error):
            raise MyowireError(PICKLED) from error
        reason = str(error)[:200] or type(error).__name__
        raise MyowireError(f"It is not a readable {kind} file ({reason}). Copy or export it again.") from error
    notes += {f"It may be damaged or cut off: {c.message}" for c in complaints if issubclass(c.category, UserWarning)}
