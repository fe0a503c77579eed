"""Uses myowire as a stranger would: a plain install in a new environment, outside the checkout.

It installs from a wheel and from a git URL, runs the demo from each, and follows the README and the plugin tutorial.
"""

import os
import re
import subprocess
import sys
import tarfile
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("MYOWIRE_SHARED") or ROOT.parent / "shared")
MAX_MB = 600


def run(script):
    """Runs shell commands in the new environment, and returns what they printed."""
    done = subprocess.run(["bash", "-euc", script], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    expect(done.returncode == 0, f"{script}\n{done.stdout}")
    return done.stdout


def expect(condition, what):
    if not condition:
        sys.exit(f"The fresh install failed: {what}")


def follow(page):
    """Runs a page's `sh` and `python` blocks. A block marked file=NAME is saved instead."""
    printed = ""
    for language, name, text in re.findall(r"(?ms)^```(\w+)(?: file=(\S+))?\n(.*?)^```", page.read_text("utf-8")):
        if name or language == "python":
            Path(name or "block.py").write_text(text, encoding="utf-8")
        if not name and language in ("sh", "python") and "dev.py" not in text:  # .ci/run itself calls dev.py
            printed += run(text if language == "sh" else "python block.py")
    return printed


def real_recording():
    """One person's minute of fists."""
    with tarfile.open(SHARED / "data" / "myo-readings.tar.bz2") as archive:
        member = next(member for member in archive if member.name.endswith("-1/7.txt"))
        archive.extract(member, "recordings", filter="data")
    return Path("recordings", member.name).resolve()


def check(folder):
    venv.create(folder / "env", with_pip=True, symlinks=True)
    os.environ.update(PATH=f"{folder}/env/bin:{os.environ['PATH']}", MYOWIRE_HOME=str(folder / "home"))
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "PYTHONPATH"):
        os.environ.pop(name, None)

    run(f"pip wheel --no-deps --wheel-dir wheel '{ROOT}' && pip install wheel/*.whl")
    size_mb = int(run("du -sm env").split()[0])
    expect(size_mb < MAX_MB, f"it takes {size_mb} MB")
    expect("torch" not in run("pip list"), "it holds torch")
    expect("presses" in run("myowire demo"), "the demo from the wheel pressed nothing")
    run(f"pip uninstall --yes myowire && pip install 'git+{ROOT.as_uri()}'")
    expect("presses" in run("myowire demo"), "the demo from the git URL pressed nothing")

    expect("Fire!" in follow(ROOT / "README.md"), "the README's program saw no fist")
    os.environ["RECORDING"] = str(real_recording())
    expect("light is on" in follow(ROOT / "docs" / "plugins.md"), "the tutorial's lamp never lit")
    listed = run(f"pip install '{ROOT}/examples/plugin-package' && myowire plugins list")
    expect("a random forest" in listed, "the example package is not listed")
    print(f"The plain install takes {size_mb} MB, and works as the README and the tutorial say.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        check(Path(scratch))
