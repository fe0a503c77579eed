"""Runs the fault tests several times, and prints the worst time until neutral as the table in docs/safety.md.

python tests/middleware/live/fault_table.py [--rounds 3] [pytest's options]
"""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

import pytest

TESTS = Path(__file__).with_name("test_faults.py")
OUTPUTS = ["keyboard", "mouse", "osc", "lsl", "ros", "mavlink", "tello"]


class Table:
    """Every measurement counts, including those of a try that failed or was repeated."""

    def __init__(self, rounds):
        self.rounds = rounds
        self.rows = defaultdict(lambda: defaultdict(list))
        self.failed = set()
        self.repeats = 0

    @pytest.hookimpl(trylast=True)
    def pytest_generate_tests(self, metafunc):
        metafunc.fixturenames.append("round_number")
        metafunc.parametrize("round_number", range(self.rounds))

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if "fault" in item.callspec.params]

    def pytest_warning_recorded(self, warning_message):
        self.repeats += str(warning_message.message).startswith("Repeating a try")

    def pytest_runtest_makereport(self, item, call):
        if not (fault := item.callspec.params.get("fault")):
            return
        row = self.rows[fault]
        if call.excinfo:
            self.failed.add(fault)
        if call.when == "call":
            for _, measured in item.user_properties:
                for output, value in measured.items():
                    row[output].append(value)

    def show(self):
        print("| Fault | " + " | ".join(OUTPUTS) + " |\n" + "|---" * (1 + len(OUTPUTS)) + "|")
        for fault, row in self.rows.items():
            name = f"{fault} **(failed)**" if fault in self.failed else fault
            print(f"| {name} | " + " | ".join(worst(row[output]) for output in OUTPUTS) + " |")
        print(f"\nThe worst of {self.rounds} rounds. Tries repeated because the machine stalled: {self.repeats}.")


def worst(values):
    value = max(values, default="-")
    return value if isinstance(value, str) else f"{1000 * value:.0f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    options, for_pytest = parser.parse_known_args()
    table = Table(options.rounds)
    status = pytest.main([str(TESTS), "-q", *for_pytest], plugins=[table])
    table.show()
    sys.exit(status)
