"""Fixtures of one person whose gestures are distinct, for the tests of the signal and gesture stages."""

import pytest

from myowire.models import load_model
from support.data import GESTURES, Person, join


@pytest.fixture(scope="session")
def person(tmp_path_factory):
    """Someone whose seven gestures are all distinct, so that a lost press is the code's fault."""
    return Person(tmp_path_factory.mktemp("distinct"), "77777-1")


@pytest.fixture(scope="session")
def model(person):
    return load_model(person.model)


@pytest.fixture(scope="session")
def round_of(person):
    """One later cue of each gesture, in the data set's order, with the holds cut short."""
    return lambda cue=2: join(*(person.trial(name, cue, before_s=1, after_s=2, hold_s=2.5) for name in GESTURES[1:]))
