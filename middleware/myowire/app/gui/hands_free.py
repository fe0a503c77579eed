"""Listens to the armband while menus are on show, so that gestures can work them."""

import contextlib
from collections.abc import Iterator

import numpy as np

from myowire import registry
from myowire.api.source import StreamInfo
from myowire.app.gui.choices import Choices, is_left_arm, is_worn
from myowire.app.gui.pages import BY_GESTURE, Setup
from myowire.app.guide.pages import Answer, Cue, Live, Page, View
from myowire.control.debounce import Debounce
from myowire.control.menu import moves_for
from myowire.errors import MyowireError, describe
from myowire.events import Event, Fault, GestureEnd, GestureStart, Notice, Opened, Prediction, Samples
from myowire.gestures import Recogniser
from myowire.live.source_thread import Ended, SourceThread
from myowire.models import Model, load_model, model_path
from myowire.models.channels import channel_order, in_order, names_in

_CONNECTING = "Put it on, and wake it by moving it."


class HandsFree:
    """A view that recognises gestures in the signal, whether it reads the armband itself or a calibration does.

    `trouble` says why the armband gives nothing, if it does not. `by_gesture` says how the last answer was made.
    """

    attended = True

    def __init__(self, window: View, detector: str) -> None:
        self.trouble, self.by_gesture = "", False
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
        self._stream = None
        self._connected, self.trouble = spec, _CONNECTING if spec else ""
        try:
            if spec:
                source = registry.from_spec("source", spec)
                if self._model:
                    source.expected = StreamInfo("the model", self._model.channels, self._model.rate_hz)
                self._connection.enter_context(SourceThread(source, self.send))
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
        if not isinstance(event, Ended):
            self._window.send(event)
        self._hear(event)

    def answer(self, timeout_s: float) -> Answer | None:
        """The next answer, if one comes in time."""
        if answer := self._window.answer(timeout_s):
            self.by_gesture = answer.via == BY_GESTURE
        return answer

    @property
    def channels(self) -> int:
        """The armband's, or 0 until it has connected."""
        return self._stream.channels if self._stream else 0

    @property
    def _is_worn(self) -> bool:
        return is_worn(self._choices.source)

    def _load(self) -> None:
        choices, left_arm = self._choices, is_left_arm()
        path, worn = model_path(choices.model_name), choices.hands_free and self._is_worn
        wanted = path, path.exists() and path.stat().st_mtime_ns, left_arm, worn, choices.text_size, choices.timing
        if self._loaded == wanted:
            return
        self._loaded, self._model, self._recogniser, moves = wanted, None, None, {}
        with contextlib.suppress(MyowireError):  # the menus work without it, and Play says what is wrong
            self._model = load_model(path)
            if worn:
                recogniser, pass_on = Recogniser(self._model, detector=self._detector), Debounce(choices.timing).pass_on
                for kind in (Prediction, GestureStart, GestureEnd):
                    recogniser.bus.subscribe(kind, lambda event: self._pass_on(pass_on(event)))
                self._recogniser, moves = recogniser, moves_for(self._model.gestures[1:], left_arm)
        self._window.send(Setup(text_size=choices.text_size / 100, moves=moves, worn=worn, timing=choices.timing))

    def _pass_on(self, events: list[Event]) -> None:
        for event in events:
            self._window.send(event)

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
