"""Runs the fault tests, and prints their times until neutral as a Markdown table.

python benchmarks/faults.py
"""

import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1] / "tests/middleware/live/test_faults.py"


class Table:
    def __init__(self):
        self.rows = {}

    def pytest_runtest_teardown(self, item):
        self.rows[item.callspec.params["fault"]] = dict(item.user_properties).get("seconds", {})

    def show(self):
        outputs = list(max(self.rows.values(), key=len))
        outputs = sorted(outputs, key=["keyboard", "mouse", "osc", "lsl", "ros", "mavlink", "tello"].index)
        print("| Fault | " + " | ".join(outputs) + " |\n" + "|---" * (1 + len(outputs)) + "|")
        for fault, row in self.rows.items():
            cells = [row.get(name, "-") for name in outputs]
            print(f"| {fault} | " + " | ".join(c if isinstance(c, str) else f"{1000 * c:.0f}" for c in cells) + " |")


if __name__ == "__main__":
    table = Table()
    status = pytest.main([str(TESTS), "-q", *sys.argv[1:]], plugins=[table])
    table.show()
    sys.exit(status)
