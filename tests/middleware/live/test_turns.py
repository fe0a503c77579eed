"""Which thread takes each step."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from myowire import Notice
from myowire.live.turns import LIGHT_LOAD_S, Turns

END = Notice("end")


def recording(work_s=0.0):
    """Turns whose steps note their event and their thread."""
    taken = []

    def step(event, arrived_at, now):
        taken.append((event, threading.current_thread()))
        time.sleep(work_s)
        return None if event == END else math.inf

    return Turns(step, on_hang=lambda: None), taken


def test_samples_are_handled_on_the_thread_that_read_them():
    turns, taken = recording()
    turns.offer(Notice("samples"))
    assert taken == [(Notice("samples"), threading.current_thread())]


def test_samples_never_overtake_a_queued_event():
    turns, taken = recording()
    turns.post(Notice("fault"))
    turns.offer(Notice("samples"))
    turns.post(END)
    turns.run()
    assert [event.message for event, _ in taken] == ["fault", "samples", "end"]


def test_after_slow_steps_samples_queue_so_that_their_source_is_read():
    turns, taken = recording(work_s=10 * LIGHT_LOAD_S)
    turns.offer(Notice("first"))
    turns.offer(Notice("second"))
    assert len(taken) == 1
    assert turns.unhandled() == [Notice("second")]


def test_what_a_step_raises_on_a_sources_thread_ends_the_run():
    turns = Turns(lambda *_: 1 / 0, on_hang=lambda: None)
    with ThreadPoolExecutor() as source:
        source.submit(turns.offer, Notice("samples")).result()
    with pytest.raises(ZeroDivisionError):
        turns.run()


def test_no_step_begins_once_it_is_closed():
    turns, taken = recording()
    assert turns.close()
    turns.offer(Notice("samples"))
    assert not taken
