import pytest

from support.wine import Wine


@pytest.fixture(scope="module")
def wine():
    with Wine() as wine:
        yield wine
