import pytest

from bcframe.formats import read


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file whose name says nothing, and returns its path."""

    def save(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(save):
    """Reads text or bytes as a graph."""
    return lambda content, name="input", **options: read(save(content, name), **options)
