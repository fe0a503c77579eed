"""Asks the resolver whether the plain install needs only wheels, on each system and Python that the README names."""

import itertools
import os
import subprocess
import sys
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
SYSTEMS = ("x86_64-pc-windows-msvc", "aarch64-apple-darwin", "x86_64-manylinux_2_35", "aarch64-manylinux_2_35")
OLDEST_MACOS = "14.0"


def problem(system, python):
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--only-binary", ":all:", PROJECT]
    target = ["--python", sys.executable, "--python-platform", system, "--python-version", python]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run([*command, *target], capture_output=True, text=True, env=environment)
    return f"{system}, Python {python}:\n{done.stderr}" if done.returncode else ""


def main():
    allowed = tomllib.loads(PROJECT.read_text("utf-8"))["project"]["requires-python"]
    if allowed != f">={PYTHONS[0]},<3.{int(PYTHONS[-1][2:]) + 1}":
        sys.exit(f"pyproject.toml allows Python {allowed}, but this checks {', '.join(PYTHONS)}.")
    if problems := list(filter(None, itertools.starmap(problem, itertools.product(SYSTEMS, PYTHONS)))):
        sys.exit("The plain install does not resolve to wheels on:\n\n" + "\n".join(problems))
    print(f"The plain install resolves to wheels on {len(SYSTEMS)} systems, for Python {', '.join(PYTHONS)}.")


if __name__ == "__main__":
    main()
