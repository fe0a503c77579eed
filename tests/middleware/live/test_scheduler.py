"""Which thread takes each step."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from myowire import Notice
from myowire.live.scheduler import HUNG_S, LIGHT_LOAD_S, Scheduler
from myowire.util import clock

END = Notice("end")


def recording(work_s=0.0):
    """A scheduler whose steps note their event and their thread."""
    taken = []

    def step(event, arrived_at, now):
        taken.append((event, threading.current_thread()))
        time.sleep(work_s)
        return None if event == END else math.inf

    return Scheduler(step, on_hang=lambda: None), taken


def test_samples_are_handled_on_the_thread_that_read_them():
    scheduler, taken = recording()
    scheduler.offer(Notice("samples"))
    assert taken == [(Notice("samples"), threading.current_thread())]


def test_samples_never_overtake_a_queued_event():
    scheduler, taken = recording()
    scheduler.post(Notice("fault"))
    scheduler.offer(Notice("samples"))
    scheduler.post(END)
    scheduler.run()
    assert [event.message for event, _ in taken] == ["fault", "samples", "end"]


def test_after_slow_steps_samples_queue_so_that_their_source_is_read():
    scheduler, taken = recording(work_s=10 * LIGHT_LOAD_S)
    scheduler.offer(Notice("first"))
    scheduler.offer(Notice("second"))
    assert len(taken) == 1
    assert scheduler.unhandled() == [Notice("second")]


def test_what_a_step_raises_on_a_sources_thread_ends_the_run():
    scheduler = Scheduler(lambda *_: 1 / 0, on_hang=lambda: None)
    with ThreadPoolExecutor() as source:
        source.submit(scheduler.offer, Notice("samples")).result()
    with pytest.raises(ZeroDivisionError):
        scheduler.run()


def test_no_step_begins_once_it_is_closed():
    scheduler, taken = recording()
    assert scheduler.close()
    scheduler.offer(Notice("samples"))
    assert not taken


def offer_later(scheduler, monkeypatch):
    """More samples come on a source's thread, when a step that had begun would count as hung."""
    monkeypatch.setattr(clock, "now", lambda now=clock.now: now() + 2 * HUNG_S)
    with ThreadPoolExecutor() as source:
        source.submit(scheduler.offer, Notice("samples")).result()


def test_a_step_that_hangs_is_told_of(monkeypatch):
    hangs = []
    scheduler = Scheduler(lambda *_: offer_later(scheduler, monkeypatch), lambda: hangs.append("hung"))
    scheduler.offer(Notice("samples"))
    assert hangs == ["hung"]


@pytest.mark.parametrize("ending", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("deliver", [Scheduler.post, Scheduler.offer])
def test_a_step_that_ended_the_run_has_not_hung_however_long_closing_takes(ending, deliver, monkeypatch):
    def step(*_):
        raise ending

    hangs = []
    scheduler = Scheduler(step, lambda: hangs.append("hung"))
    deliver(scheduler, Notice("the last event"))
    with pytest.raises(ending):
        scheduler.run()
    assert scheduler.close()
    offer_later(scheduler, monkeypatch)
    assert not hangs and not scheduler.unhandled()
