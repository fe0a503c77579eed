"""What is slow to work out, kept in the user's cache folder. Without it, a start is only slower."""

import hashlib
from contextlib import suppress
from pathlib import Path

from myowire.errors import MyowireError
from myowire.util.files import atomic_write

_DIGEST_BYTES = 32


def recall(path: Path) -> bytes | None:
    """What `remember` wrote, or None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == digest else None


def remember(path: Path, content: bytes, keep: int) -> None:
    """Writes the file if it can, and leaves only the newest `keep` in its folder."""
    with suppress(MyowireError, OSError):
        with atomic_write(path, private=True) as file:
            file.write(hashlib.sha256(content).digest() + content)
        for old in sorted(path.parent.iterdir(), key=lambda entry: entry.stat().st_mtime)[:-keep]:
            old.unlink()
