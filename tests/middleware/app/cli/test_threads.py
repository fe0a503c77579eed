import os
import subprocess
import sys

import pytest

POOL_AFTER = """
import contextlib, sys
from myowire.app.cli.main import main
with contextlib.suppress(SystemExit):
    main([sys.argv[1], "--help"])
import numpy, threadpoolctl
print(*{pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
"""


@pytest.mark.parametrize("command", ["play", "calibrate"])
def test_a_command_leaves_the_other_cores_to_the_game(command):
    unlimited = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    printed = subprocess.check_output([sys.executable, "-c", POOL_AFTER, command], env=unlimited, text=True)
    assert printed.splitlines()[-1] == "1"
