"""Listens to the armband while menus are on show, so that gestures can work them."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from myowire import registry
from myowire.api.source import StreamInfo
from myowire.app.gui.choices import Choices, is_left_arm
from myowire.app.gui.pages import Setup
from myowire.app.guide.pages import Answer, Cue, Live, Page, View
from myowire.errors import MyowireError, describe
from myowire.events import PAIR, Event, Fault, GestureEnd, GestureStart, Notice, Opened, Prediction, Samples
from myowire.gestures import Recogniser
from myowire.live.source_thread import Ended, SourceThread
from myowire.models import Model, load_model, model_path
from myowire.models.channels import channel_order, in_order, names_in

_CONNECTING = "Put it on, and wake it by moving it."
_NOBODY_WEARS = ("sim", "file")


def moves_for(gestures: Sequence[str], left_arm: bool = False) -> dict[str, str]:
    """What each gesture does in menus. If the usual one is missing, the most needed moves take any other."""
    right, left = ("flexion", "extension") if left_arm else ("extension", "flexion")
    usual = {"choose": "fist", "next": right, "previous": left, "back": "pronation", "up": "radial", "down": "ulnar"}
    free = [name for name in gestures if PAIR not in name]
    moves = {}
    for index, (move, gesture) in enumerate(usual.items()):
        if gesture not in free and index < 4 and free:
            ranks = list(usual.values())
            gesture = max(free, key=lambda name: ranks.index(name) if name in ranks else len(ranks))
        if gesture in free:
            moves[gesture] = move
            free.remove(gesture)
    return moves


class HandsFree:
    """A view that recognises gestures in the signal, whether it reads the armband itself or a calibration does.

    `trouble` says why the armband gives nothing, if it does not.
    """

    attended = True

    def __init__(self, window: View, detector: str) -> None:
        self.trouble = ""
        self._window, self._detector = window, detector
        self._choices = Choices()
        self._loaded: object = None
        self._model: Model | None = None
        self._recogniser: Recogniser | None = None
        self._stream: StreamInfo | None = None
        self._listening = self._interrupted = False
        self._connection = contextlib.ExitStack()
        self._connected = ""

    def use(self, choices: Choices) -> None:
        """Takes the person's choices, which apply from the next page."""
        self._choices = choices

    def connect(self) -> None:
        """Reads the person's armband, unless it is doing so. A simulated one or a recording works no menu."""
        spec = self._choices.source if self._is_worn else ""
        if spec == self._connected:
            return
        self.disconnect()
        self._load()
        self._connected, self.trouble = spec, _CONNECTING if spec else ""
        try:
            if spec:
                source = registry.from_spec("source", spec)
                if self._model:
                    source.expected = StreamInfo("the model", self._model.channels, self._model.rate_hz)
                self._connection.enter_context(SourceThread(source, self._hear))
        except MyowireError as error:
            self.trouble = describe(error)

    def disconnect(self) -> None:
        """Frees the armband."""
        self._connection.close()
        self._connected, self._interrupted = "", True

    @contextlib.contextmanager
    def released(self) -> Iterator[None]:
        """Around something else that needs the armband."""
        self.disconnect()
        try:
            yield
        except (MyowireError, OSError):
            self.connect()
            raise
        self.connect()

    def show(self, page: Page) -> None:
        """Replaces the page. A model that has changed meanwhile is taken up."""
        self._listening = not isinstance(page, Live | Cue)
        if not isinstance(page, Cue):
            self._load()
        self._window.show(page)

    def send(self, event: Event) -> None:
        """Passes on an event."""
        self._window.send(event)
        self._hear(event)

    def answer(self, timeout_s: float) -> Answer | None:
        """The next answer, if one comes in time."""
        return self._window.answer(timeout_s)

    @property
    def _is_worn(self) -> bool:
        return registry.name_in(self._choices.source) not in _NOBODY_WEARS

    def _load(self) -> None:
        choices, left_arm = self._choices, is_left_arm()
        path = model_path(choices.model_name)
        wanted = path, path.exists() and path.stat().st_mtime_ns, left_arm, choices.hands_free and self._is_worn
        if self._loaded == (wanted, choices.text_size):
            return
        self._loaded, self._model, self._recogniser, moves = (wanted, choices.text_size), None, None, {}
        with contextlib.suppress(MyowireError):  # the menus work without it, and Play says what is wrong
            self._model = load_model(path)
            if choices.hands_free and self._is_worn:
                recogniser = Recogniser(self._model, detector=self._detector)
                for kind in (Prediction, GestureStart, GestureEnd):
                    recogniser.bus.subscribe(kind, self._window.send)
                self._recogniser, moves = recogniser, moves_for(self._model.gestures[1:], left_arm)
        self._window.send(Setup(text_size=choices.text_size / 100, moves=moves))

    def _hear(self, event: Event) -> None:
        match event:
            case Opened(info):
                self._stream, self._interrupted = info, True
            case Samples(values) if self._listening and self._stream:
                try:
                    self._recognise(self._stream, values)
                except MyowireError as error:
                    self.trouble = describe(error)
                else:
                    self.trouble = ""
            case Samples():
                self._interrupted = True
            case Fault(reason):
                self.trouble, self._interrupted = reason, True
            case Notice(message) if self.trouble:
                self.trouble = message
            case Ended(error):
                self.trouble = describe(error) if error else "Its signal has ended."

    def _recognise(self, stream: StreamInfo, values: np.ndarray) -> None:
        model, recogniser = self._model, self._recogniser
        if model:
            model.check_signal(stream.name, stream.channels, stream.rate_hz)
            values = in_order(values, channel_order(stream.name, stream.channel_names, names_in(model)))
        if recogniser:
            if self._interrupted:
                self._interrupted = False
                recogniser.interrupt()
            recogniser.push(values)
