"""What is slow to work out, kept in the user's cache folder. Without it, a start is only slower."""

import hashlib
from contextlib import suppress
from pathlib import Path

from myowire.errors import MyowireError
from myowire.util.files import atomic_write

_DIGEST_BYTES = 32


def digest(content: bytes) -> str:
    """A name for this content, which no other can be made to have."""
    return hashlib.sha256(content).hexdigest()[:_DIGEST_BYTES]


def recall(path: Path) -> bytes | None:
    """What `remember` wrote, or None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    check, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if digest(content).encode() == check else None


def remember(path: Path, content: bytes, keep: int) -> None:
    """Writes the file if it can, and leaves only the newest `keep` in its folder."""
    with suppress(MyowireError, OSError):
        with atomic_write(path, private=True) as file:
            file.write(digest(content).encode() + content)
        for old in sorted(path.parent.iterdir(), key=lambda entry: entry.stat().st_mtime)[:-keep]:
            old.unlink()
