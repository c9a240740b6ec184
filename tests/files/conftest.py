import pytest

from ulam.files.table import Layout
from ulam.ranking.items import read_items


@pytest.fixture
def saved(tmp_path):
    def saved(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


@pytest.fixture
def read(saved):
    return lambda name, content, **layout: read_items(saved(name, content), Layout(**layout))
