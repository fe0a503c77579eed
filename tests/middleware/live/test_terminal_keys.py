import os
import subprocess
import sys

import pytest

from myowire.live.keys import action_of, console_keys, split_keys


def actions(split, reads):
    parts = iter(reads)
    return [action for key in split(lambda: next(parts, "")) if (action := action_of(key))]


@pytest.mark.parametrize("key", "dDвВδΔגيیกㅇ्ｄ")
def test_the_d_key_disarms_in_any_layout(key):
    assert actions(split_keys, [key]) == ["disarm"]


@pytest.mark.parametrize("sequence", ["[A", "[D", "OA", "OD", "[1;5A", "[[A", "[a", "[L", "[15~", "[3$"])
def test_an_escape_sequence_is_no_letter_wherever_it_is_cut(sequence):
    text = f"\x1b{sequence}d"
    for reads in ([text], list(text)):
        assert actions(split_keys, reads) == ["disarm"]


def test_neither_escape_nor_a_broken_sequence_swallows_a_stop_and_alt_a_does_not_arm():
    assert actions(split_keys, ["\x1b", "d", "\x1b ", "\x1b[", " ", "\x1ba"]) == ["disarm", "stop", "stop"]


def test_a_windows_function_key_is_no_letter():
    f7, f10, ctrl_f4, page_down = "\0A", "\0D", "\0a", "\xe0Q"
    assert actions(console_keys, f"{f7}{f10}{ctrl_f4}\0 \xe0H{page_down}Dà ") == ["land", "disarm", "stop"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_through_a_real_terminal():
    code = """
import fcntl, queue, termios
from myowire.live.keys import read_keys
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
requests = queue.SimpleQueue()
with read_keys(requests.put):
    print(flush=True)
    print(*(requests.get(timeout=20).action for _ in range(8)))
"""
    keyboard, terminal = os.openpty()
    command = [sys.executable, "-X", "utf8", "-c", code]
    with subprocess.Popen(command, stdin=terminal, stdout=subprocess.PIPE, text=True, start_new_session=True) as child:
        child.stdout.readline()
        os.write(keyboard, "\x1b[ADвAфLд\x1b[6~ ".encode())
        heard = child.stdout.read().split()
    os.close(keyboard)
    os.close(terminal)
    assert heard == ["disarm", "disarm", "arm", "arm", "land", "land", "land", "stop"]
