import pytest

from myowire.recordings import read_recording


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read(content, name="take.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, **options)

    return read
