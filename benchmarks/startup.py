"""How long `myowire --help` and `myowire plugins list` take with 50 plugins installed, against importing numpy.

    python benchmarks/startup.py [--plugins 50] [--seconds 15]

Each plugin is a package from `myowire plugins new`, laid out in a temporary folder as pip would install it.
"""

import argparse
import compileall
import itertools
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from myowire.app.bench.results import markdown
from myowire.registry.scaffold import write_package

MYOWIRE = [sys.executable, "-m", "myowire"]
COMMANDS = {
    'python -c "import numpy"': [sys.executable, "-c", "import numpy"],
    "myowire --help": [*MYOWIRE, "--help"],
    "myowire plugins list": [*MYOWIRE, "plugins", "list"],
}


def install(module: Path, site: Path) -> None:
    project = tomllib.loads(module.with_name("pyproject.toml").read_text())["project"]
    info = site / f"{project['name']}-{project['version']}.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.4\nName: {project['name']}\nVersion: {project['version']}\n")
    points = [f"{name} = {target}" for name, target in project["entry-points"]["myowire"].items()]
    (info / "entry_points.txt").write_text("\n".join(["[myowire]", *points]))
    compileall.compile_file(shutil.copy(module, site), quiet=1)


def seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--plugins", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=15, help="how long to go on taking the commands in turn")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        names = [f"trial{number}" for number in range(args.plugins)]
        for name, kind in zip(names, itertools.cycle(["source", "classifier", "output"]), strict=False):
            install(write_package(kind, name, Path(folder)), Path(folder, "site"))
        os.environ.update(PYTHONPATH=str(Path(folder, "site")), MYOWIRE_HOME=folder)
        listed = json.loads(subprocess.check_output([*MYOWIRE, "plugins", "list", "--json"]))
        if missing := set(names) - {row["name"] for row in listed if not row["problem"]}:
            sys.exit(f"These plugins did not load: {', '.join(sorted(missing))}")
        rounds, end = [], time.monotonic() + args.seconds
        while not rounds or time.monotonic() < end:
            rounds.append([seconds(command) for command in COMMANDS.values()])
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    rows = [[name, f"{1000 * s:.0f}", f"{s / medians[0]:.2f}"] for name, s in zip(COMMANDS, medians, strict=True)]
    print(markdown([f"{args.plugins} plugins, median of {len(rounds)}", "ms", "Ratio"], rows))


if __name__ == "__main__":
    main()
