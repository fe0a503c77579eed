"""Runs myowire from a fresh clone, in an environment that it makes for itself in .venv.

python3 dev.py demo     or any other myowire command
python3 dev.py test     the tests; further arguments go to pytest
python3 dev.py lint     ruff on everything, and the import layers and mypy on the source
"""

import contextlib
import hashlib
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
TESTED_TORCH = "torch==2.13.0"


def python(*arguments, cwd=None):
    """Runs the environment's Python, and stops here if it fails."""
    process = subprocess.Popen([PYTHON, *arguments], cwd=cwd)
    while process.returncode is None:
        with contextlib.suppress(KeyboardInterrupt):  # it has had the Ctrl-C too, and is finishing
            process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def install(developing):
    """Brings the environment up to date with pyproject.toml."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / ("installed-for-tests" if developing else "installed")
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV}. This takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True, symlinks=sys.platform != "win32")
    if developing:
        python("-m", "pip", "install", "--quiet", TESTED_TORCH)
    python("-m", "pip", "install", "--quiet", "--editable", ".[test,lint]" if developing else ".", cwd=ROOT)
    stamp.write_text(wanted)


def main(command="--help", *arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("myowire needs Python 3.11 or newer.")
    install(developing=command in ("test", "lint"))
    # As pip does for a real install. Where Python may not cache bytecode itself, every start would be slow.
    python("-m", "compileall", "-q", "middleware", "plugins", cwd=ROOT)
    if command == "test":
        python("-m", "pytest", "-n", "2", *arguments, cwd=ROOT)
    elif command == "lint":
        python("-m", "ruff", "check", cwd=ROOT)
        python("-m", "ruff", "format", "--check", cwd=ROOT)
        python("-c", "from importlinter.cli import lint_imports_command as lint; lint()", "--no-cache", cwd=ROOT)
        python("-m", "mypy", cwd=ROOT)
    else:
        python("-m", "myowire", command, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
