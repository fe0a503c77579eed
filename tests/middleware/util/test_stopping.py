import signal

import pytest

from myowire.util.stopping import SIGNALS, on_stop, quit_on_signals


@pytest.mark.parametrize("number", SIGNALS)
def test_each_signal_ends_the_block_and_gets_its_handler_back(number):
    before = signal.getsignal(number)
    with quit_on_signals():
        signal.raise_signal(number)
        pytest.fail("the block went on")
    assert signal.getsignal(number) == before


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="this system has no hang-up signal")
@pytest.mark.parametrize(("unattended", "expected"), [(True, []), (False, ["stopped"])])
def test_only_unattended_work_outlives_its_terminal_under_nohup(unattended, expected):
    heard, before = [], signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with on_stop(lambda: heard.append("stopped"), unattended=unattended):
            signal.raise_signal(signal.SIGHUP)
    finally:
        signal.signal(signal.SIGHUP, before)
    assert heard == expected
