"""Pictures, drawn by matplotlib, which is an extra."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from myowire.errors import MyowireError, among, install_extra
from myowire.util.files import atomic_write, protect


def check_plot(path: Path | None) -> None:
    """Refuses a picture that cannot be drawn, or saved under this name."""
    try:
        from matplotlib import backend_bases
    except ImportError as error:
        raise MyowireError(f"Plotting needs matplotlib. {install_extra('plot')}") from error
    if path:
        among("picture format", [path.suffix[1:].lower()], backend_bases.FigureCanvasBase.get_supported_filetypes())
        protect(path, "a picture")


@contextmanager
def picture(inches: tuple[float, float], path: Path | None, shown: bool = False) -> Iterator[Any]:
    """A figure to draw on. It is then saved, if there is a path, or `shown` in a window."""
    check_plot(path)
    from matplotlib import figure, pyplot

    # Names are text, not formulas, and a letter that the font lacks is no reason to complain.
    with pyplot.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        drawn = (pyplot.figure if shown else figure.Figure)(figsize=inches, layout="constrained")
        if shown and drawn.canvas.required_interactive_framework is None:
            raise MyowireError("There is no screen or window toolkit to plot on. Save a picture with --plot FILE.png.")
        yield drawn
        if shown:
            pyplot.show()
        elif path:
            with atomic_write(path) as file:
                drawn.savefig(file, format=path.suffix[1:].lower())
