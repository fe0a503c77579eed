"""Runs myowire from a fresh clone, in an environment that it makes for itself in .venv.

python3 dev.py demo     or any other myowire command
python3 dev.py check    lint, and the quick tests
python3 dev.py test     all the tests; further arguments go to pytest
python3 dev.py lint     ruff on everything, and the import layers and mypy on the source

On Windows, write `py` for `python3`.
"""

import contextlib
import hashlib
import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
UNFINISHED = VENV / "unfinished"  # there while an install is under way, and after one that was cut short
OLDEST, NEWEST = (3, 11), (3, 14)
TESTED_TORCH = "torch==2.13.0"
TORCH_FOR_CPU = "https://download.pytorch.org/whl/cpu"
# An older wheel is better than compiling: a dependency's newest release may have none for some Macs.
PIP_INSTALL = ("-m", "pip", "install", "--prefer-binary", "--disable-pip-version-check")

QUICK_TESTS = [
    *(f"tests/middleware/{folder}" for folder in ("api", "control", "models", "profiles", "signal", "util")),
    *(f"tests/{name}" for name in ("middleware/test_engine.py", "released", "test_docs.py", "test_interface.py")),
]


def say(message):
    print(message, file=sys.stderr, flush=True)


def python(*arguments, cwd=None):
    """Runs the environment's Python, and stops here if it fails."""
    process = subprocess.Popen([PYTHON, *arguments], cwd=cwd)
    while process.returncode is None:
        with contextlib.suppress(KeyboardInterrupt):  # it has had the Ctrl-C too, and is finishing
            process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def succeeds(*arguments, shown=False):
    """Whether the environment's Python succeeds. What it shows goes to standard error: the output is the command's."""
    output = sys.stderr if shown else subprocess.DEVNULL
    status = subprocess.run([PYTHON, *arguments], cwd=ROOT, stdout=output, stderr=output).returncode
    if status < 0:
        raise KeyboardInterrupt  # killed, as when memory runs out
    return status == 0


def make_environment():
    if not importlib.util.find_spec("ensurepip"):
        package = "python{}.{}-venv".format(*sys.version_info)
        sys.exit(f"This Python cannot make an environment. On Debian or Ubuntu, first run: sudo apt install {package}")
    say(f"Making an environment in {VENV}.")
    shutil.rmtree(VENV, ignore_errors=True)
    VENV.mkdir(exist_ok=True)
    UNFINISHED.touch()
    if subprocess.run([sys.executable, "-m", "venv", VENV], stdout=sys.stderr).returncode:
        sys.exit(f"Could not make {VENV}. Put right what is reported above, and run this again.")


def install_torch():
    """On Linux, PyPI's torch brings CUDA, which the tests do not use. A wheel that pip has on disk comes first."""
    alone = (*PIP_INSTALL, "--no-deps", TESTED_TORCH)
    if sys.platform == "linux" and not succeeds(*alone, "--no-index"):
        say(f"Fetching PyTorch's CPU build (about 200 MB) from {TORCH_FOR_CPU}.")
        if not succeeds(*alone, "--index-url", TORCH_FOR_CPU, "--retries", "1", "--timeout", "20", shown=True):
            say("That failed, so PyTorch comes from PyPI, with about 2.6 GB of CUDA. Ctrl-C stops this safely.")
    return succeeds(*PIP_INSTALL, TESTED_TORCH, shown=True)


def install(developing):
    """Brings the environment up to date with pyproject.toml, and makes it anew if it was left broken."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / ("installed-for-tests" if developing else "installed")
    whole = PYTHON.exists() and not UNFINISHED.exists()
    if whole and stamp.exists() and stamp.read_text() == wanted:
        return
    if not (whole and succeeds("-m", "pip", "--version")):
        make_environment()
    extras = ", PyTorch, TensorRT's builder and the test tools" if developing else ""
    say(f"Fetching myowire's dependencies{extras}. This takes a few minutes, once.")
    UNFINISHED.touch()
    project = ".[test,lint]" if developing else "."
    done = (not developing or install_torch()) and succeeds(*PIP_INSTALL, "--editable", project, shown=True)
    UNFINISHED.unlink()  # pip has ended by itself, so it has left no package half written
    if not done:
        sys.exit("The install failed. Put right what pip reports above, and run this again.")
    stamp.write_text(wanted)


def lint():
    python("-m", "ruff", "check", cwd=ROOT)
    python("-m", "ruff", "format", "--check", cwd=ROOT)
    python("-c", "from importlinter.cli import lint_imports_command as lint; lint()", "--no-cache", cwd=ROOT)
    python("-m", "mypy", cwd=ROOT)


def main(command="--help", *arguments):
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        versions = (*OLDEST, *NEWEST, *sys.version_info[:2])
        sys.exit("myowire needs Python {}.{} to {}.{}, and this is {}.{}.".format(*versions))
    try:
        install(developing=command in ("check", "test", "lint"))
    except KeyboardInterrupt:
        sys.exit("The install was interrupted. Run this again to start it afresh.")
    # As pip does for a real install. Where Python may not cache bytecode itself, every start would be slow.
    python("-m", "compileall", "-q", "middleware", "plugins", cwd=ROOT)
    if command == "check":
        lint()
        python("-m", "pytest", "-n", "2", "-m", "not realtime", *QUICK_TESTS, *arguments, cwd=ROOT)
    elif command == "test":
        python("-m", "pytest", "-n", "2", *arguments, cwd=ROOT)
    elif command == "lint":
        lint()
    else:
        python("-m", "myowire", command, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
