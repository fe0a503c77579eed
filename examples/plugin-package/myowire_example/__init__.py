"""One plugin of each kind. Naming each class as text puts off its imports until it is used."""

from myowire import Plugin, hookimpl


@hookimpl
def myowire_plugins():
    yield Plugin("source", "udp", "myowire_example.udp:Udp", interface=1, summary="rows of numbers, over UDP")
    yield Plugin("filter", "emphasis", "myowire_example.emphasis:Emphasis", interface=1, summary="removes slow drift")
    yield Plugin("classifier", "forest", "myowire_example.classifiers:Forest", interface=1, summary="a random forest")
    yield Plugin("classifier", "tiny-cnn", "myowire_example.classifiers:TinyCnn", interface=1, summary="a torch CNN")
    yield Plugin("detector", "smooth", "myowire_example.smooth:Smooth", interface=1, summary="a moving average")
    yield Plugin("output", "flags", "myowire_example.flags:Flags", interface=1, summary="a file for each held button")
    yield Plugin("observer", "tally", "myowire_example.tally:Tally", interface=1, summary="counts gestures")
