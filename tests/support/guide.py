"""A scripted user of the guide, and a source that is in step with it."""

import queue

import numpy as np

from myowire.app.guide.pages import Answer
from myowire.events import Opened, Samples


class User:
    """Takes each default, unless `decide` says otherwise."""

    def __init__(self, decide=lambda page: None, attended=True):
        self.pages, self.events, self._decide, self.attended = [], [], decide, attended

    def show(self, page):
        self.pages.append(page)

    def send(self, event):
        self.events.append(event)

    def answer(self, timeout_s):
        page = self.pages[-1]
        answer = self._decide(page)
        return (Answer(page.default) if page.default else None) if answer is None else answer or None


class SteppedSourceThread:
    """Gives a chunk only when the guide waits for one, so no test depends on the machine's speed."""

    def __init__(self, source):
        self.source, self.waiting, self.silent, self.spoil = source, queue.SimpleQueue(), 0, lambda values: values
        self.cue = source.cue
        self.waiting.put(Opened(source.open()))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def get(self, timeout_s):
        if not self.waiting.empty():
            return self.waiting.get()
        if timeout_s and self.silent:
            self.silent -= 1
        elif timeout_s:
            return Samples(self.spoil(np.concatenate([self.source.read() for _ in range(3)])))
        return None
