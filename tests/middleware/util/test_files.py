import os

import pytest

from myowire import MyowireError
from myowire.util.files import atomic_write, tidy, user_folder
from myowire.util.text import file_stem, printable


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    (tmp_path / "me.model").write_bytes(b"earlier")
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "me.model") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"me.model": b"earlier"}


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(MyowireError, match=r"me\.model.*is a file"), atomic_write(tmp_path / "file" / "me.model"):
        pass


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_or_a_device_is_written_to_and_never_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(tmp_path / "pipe") as file:
            file.write(b"whole")
        assert reader.read() == b"whole"
    assert (tmp_path / "pipe").is_fifo()


def test_names_stay_text():
    assert printable("poing fermé\x1b[2J\n") == "poing fermé\\x1b[2J\\n"
    assert [file_stem(name) for name in ("../../x", "CON", "握る", "")] == ["_x", "CON_", "握る", "_"]
    assert all(file_stem(name) == name for name in ("रीमा", "रोमी", "น้ำ", "சீதா", "Zoe\u0308"))


@pytest.mark.skipif(os.name != "posix", reason="permissions are POSIX's")
def test_tidying_closes_the_cache_and_leaves_a_file_that_is_linked_into_it(tmp_path):
    (elsewhere := tmp_path / "library.py").touch()
    elsewhere.chmod(0o644)
    (user_folder("cache") / "tools").mkdir(parents=True)
    user_folder("cache").chmod(0o755)
    os.link(elsewhere, user_folder("cache") / "tools" / "library.py")
    tidy()
    assert [path.stat().st_mode & 0o777 for path in (user_folder("cache"), elsewhere)] == [0o700, 0o644]
