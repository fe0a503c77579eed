from collections import deque
from types import SimpleNamespace

import numpy as np

from myowire import Opened, Samples, StreamInfo
from myowire.app.guide.wearer import Wearer
from support.gui import Script


def test_a_cue_drops_the_backlog_but_not_an_answer_that_comes_at_once():
    """As a fast simulated wearer's does, when the machine has stalled."""
    events = deque([Opened(StreamInfo("sim", 1, 200)), Samples(np.zeros((200, 1)))])
    source = SimpleNamespace(
        get=lambda timeout_s: events.popleft() if events else None,
        cue=lambda gesture: events.append(Samples(np.ones((200, 1)))),
    )
    wearer = Wearer(source, Script())
    wearer.cue("fist")
    assert np.concatenate(list(wearer.read(200))).all()
