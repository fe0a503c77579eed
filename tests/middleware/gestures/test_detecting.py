"""What the core does for every detector."""

import numpy as np
import pytest

from myowire import Detector, Effort, Fault, Frame, GestureEnd, GestureStart, MyowireError, Notice, Prediction, Samples
from myowire.engine import Engine
from myowire.events import Event, GestureConfirmed
from support.presses import listening, only, pressed, replay, spans


class Scripted(Detector):
    """It holds whatever `choose` gives for a frame."""

    def __init__(self, choose):
        super().__init__()
        self.choose = choose

    def step(self, frame, prediction):
        return self.choose(frame)


def test_two_gestures_at_once_each_get_their_own_start_effort_and_end(model, person):
    def choose(frame):
        return ["fist"] * (1 <= frame.t < 3) + ["flexion"] * (2 <= frame.t < 4)

    events = replay(model, person.rest(5), detector=Scripted(choose))
    assert only(GestureStart | GestureEnd, events) == [
        GestureStart("fist", t=1),
        GestureStart("flexion", t=2),
        GestureEnd("fist", t=3),
        GestureEnd("flexion", t=4),
    ]
    assert [effort.gesture for effort in only(Effort, events) if effort.t == 2.5] == ["fist", "flexion"]


@pytest.mark.parametrize(("sure_t", "confirmed"), [(0, [1]), (1.2, [1.2]), (2, [2]), (2.6, [])])
def test_a_press_is_confirmed_once_and_no_later_than_a_second_after_its_end(model, person, sure_t, confirmed):
    def choose(frame):
        detector.confirms = lambda gesture: frame.t >= sure_t
        return ["fist"] * (1 <= frame.t < 1.5)

    detector = Scripted(choose)
    events = replay(model, person.rest(4), detector=detector)
    assert only(GestureConfirmed, events) == [GestureConfirmed("fist", t=t) for t in confirmed]


def test_a_fault_ends_everything_and_a_doubtful_frame_begins_nothing(model, person):
    def choose(frame):
        doubts.append(frame.doubtful)
        return {"fist", "flexion", "radial"} if frame.doubtful else {"fist", "flexion"}

    doubts = []
    events = replay(model, person.rest(1), np.zeros((200, 8)), detector=Scripted(choose))
    assert any(doubts)
    assert pressed(events) == ["flexion", "fist"]
    assert [end.t for end in only(GestureEnd, events)] == [only(Fault, events)[0].t] * 2


@pytest.mark.parametrize("answer", ["fist", "", None, ["wave"], [3], 3, [["fist"]]])
def test_nonsense_is_an_error_that_names_the_detector(model, person, answer):
    with pytest.raises(MyowireError, match=r"detector (plugin )?'Scripted'"):
        replay(model, person.rest(1), detector=Scripted(lambda frame: answer if frame.t > 0.5 else ()))


def test_a_detector_can_tell_the_user_something(model, person):
    detector = Scripted(lambda frame: (frame.t == 0.5 and detector.emit(Notice("Hello."))) or ())
    assert only(Notice, replay(model, person.rest(1), detector=detector)) == [Notice("Hello.", t=0.5)]


def test_a_frame_is_turned_back_and_its_adaptation_is_replaced_only_when_it_changes(model, round_of):
    samples, frames = round_of().samples, []
    recogniser, _ = listening(model)
    recogniser.bus.subscribe(Frame, frames.append)
    recogniser.push(np.roll(samples, 2, axis=1))
    last, end = frames[-1], round(frames[-1].t * 200)
    assert last.features.shape == last.adaptation.means.shape[1:] == (3, 8, 8)
    np.testing.assert_allclose(last.window.T * last.adaptation.gains, samples[end - 52 : end], rtol=1e-5)
    assert 1 < len({id(frame.adaptation) for frame in frames}) < len(frames) / 8


def test_each_band_has_its_own_stages_on_the_one_bus(model, person):
    engine, events = Engine({"left": model, "right": model}), []
    engine.bus.subscribe(Event, events.append)
    engine.bus.publish(Samples(person.steady("fist"), band="right"))
    assert [type(event) for event in events[:3]] == [Samples, Frame, Prediction]
    assert pressed(events) == ["fist"]
    assert {event.band for event in events} == {"right"}
    engine.tell(Fault("The link dropped.", band="left"))
    engine.tell(Fault("It is gone.", output="keys", band="right"))
    assert not only(GestureEnd, events)
    engine.tell(Fault("The link dropped.", band="right"))
    assert len(spans(events)) == 1
