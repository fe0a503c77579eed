import dataclasses
from typing import Literal

import pytest

from myowire import Settings, setting
from myowire.settings import SettingError, parse_settings


class Topic(Settings):
    name: str = setting("Where to publish.")


class Link(Settings):
    port: int = setting("The port.", default=80, low=1, high=65535)
    gain: float | None = setting("The gain.", default=None)
    tls: bool = setting("Whether to encrypt.", default=False)
    kind: Literal["twist", "joy"] = setting("The message.", default="twist")
    topics: dict[str, Topic] = setting("Topics by name.", default={})


def test_text_from_the_command_line_takes_each_fields_type():
    parsed = parse_settings(Link, {"port": "9090", "gain": "0.5", "tls": "true", "topics": {"a": {"name": "/a"}}})
    assert parsed == Link(port=9090, gain=0.5, tls=True, topics={"a": Topic(name="/a")})
    with pytest.raises(dataclasses.FrozenInstanceError):
        parsed.port = 1


@pytest.mark.parametrize(
    ("values", "words", "path"),
    [
        ({"prot": 1}, "Did you mean 'port'", ("prot",)),
        ({"port": 0}, "at least 1 and at most 65535", ("port",)),
        ({"port": "high"}, "'port' cannot be 'high'", ("port",)),
        ({"gain": float("nan")}, "a finite number", ("gain",)),
        ({"gain": float("inf")}, "a finite number", ("gain",)),
        ({"kind": "twsit"}, "Did you mean 'twist'", ("kind",)),
        ({"topics": {"a": {}}}, "'name' is missing. Where to publish.", ("topics", "a")),
        ({"topics": {"a": {"nmae": "x"}}}, "Did you mean 'name'", ("topics", "a", "nmae")),
    ],
)
def test_a_mistake_is_named_and_located(values, words, path):
    with pytest.raises(SettingError, match=words) as caught:
        parse_settings(Link, values)
    assert caught.value.path == path
