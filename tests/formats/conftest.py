import pytest

import hyperchron as hc


@pytest.fixture
def load(tmp_path):
    """Write text or bytes to a file, and read it as a graph."""

    def write_and_read(content, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return hc.read(path, **options)

    return write_and_read
