import subprocess
import sys

import pytest

from support import myowire


@pytest.mark.parametrize(
    ("kind", "name"),
    [("source", "3d-band"), ("classifier", "my_net"), ("detector", "steady"), ("output", "lamp"), ("vehicle", "cart")],
)
def test_a_new_plugin_passes_its_own_tests_and_works_as_a_single_file(kind, name, tmp_path, home):
    myowire("plugins", "new", kind, name, cwd=tmp_path)
    done = subprocess.run([sys.executable, "-m", "pytest", "-q", name], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout

    (home / "plugins").mkdir()
    next((tmp_path / name).glob("myowire_*.py")).rename(home / "plugins" / "mine.py")
    assert f"## {name} ({kind.replace('vehicle', 'output')})" in myowire("plugins", "show", name).stdout


@pytest.mark.parametrize(
    ("name", "words"), [("../up", "letters and digits"), ("keyboard", "already exists"), ("taken", "already exists")]
)
def test_a_name_that_will_not_do_writes_nothing(name, words, tmp_path):
    (tmp_path / "taken").mkdir()
    assert words in myowire("plugins", "new", "output", name, cwd=tmp_path, ok=False).stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]
