from myowire.bus import Bus
from myowire.events import Event, GestureEnd, GestureStart, Notice


def test_every_subscriber_sees_a_cause_before_its_effects():
    bus, seen = Bus(), []
    bus.subscribe(GestureStart, lambda event: [Notice(event.gesture)])
    bus.subscribe(Event, seen.append)
    bus.publish(GestureStart("fist"))
    bus.publish(GestureEnd("fist"))
    assert seen == [GestureStart("fist"), Notice("fist"), GestureEnd("fist")]


def test_a_generator_resumes_only_after_its_event_has_had_its_effects():
    bus, order = Bus(), []

    def stage(_):
        yield GestureStart("fist")
        order.append("bookkeeping")

    bus.subscribe(Notice, stage)
    bus.subscribe(GestureStart, lambda _: order.append("press"))
    bus.publish(Notice("go"))
    assert order == ["press", "bookkeeping"]


def test_a_kind_is_heard_only_while_somebody_wants_it_on_that_band():
    bus, wanted, seen = Bus(), {Notice}, []
    bus.subscribe_if(lambda kind: kind in wanted, seen.append, "left")
    assert [bus.is_heard(Notice, "left"), bus.is_heard(Notice, "right"), bus.is_heard(GestureEnd, "left")] == [1, 0, 0]
    wanted.add(GestureEnd)
    bus.reroute()
    bus.publish(GestureEnd("fist", band="left"))
    bus.subscribe(Event, seen.append)
    assert seen == [GestureEnd("fist", band="left")] and bus.is_heard(Notice, "right")
