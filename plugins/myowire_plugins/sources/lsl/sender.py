"""Who sends a stream. Names are not unique, so a source stays with the sender that it first chose."""

from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Sender:
    """`uid` lasts as long as one outlet. A `source_id` outlasts a restart, but two machines may use the same one."""

    name: str
    type: str
    host: str
    source_id: str
    uid: str

    @classmethod
    def of(cls, stream: Any) -> Self:
        """The sender of a stream that was found."""
        return cls(stream.name(), stream.type(), stream.hostname(), stream.source_id(), stream.uid())

    def is_restart_of(self, other: Self) -> bool:
        """Whether this is a new outlet with the other's identity. Without a `source_id`, nothing shows that."""
        return self.uid != other.uid and bool(self.source_id) and self._identity == other._identity

    @property
    def _identity(self) -> tuple[str, ...]:
        return self.name, self.type, self.host, self.source_id
