import pytest

from pvtherm.web.server import serving
from support.web import write


@pytest.fixture
def path(tmp_path):
    write(str(tmp_path / "a.db"))
    return str(tmp_path / "a.db")


@pytest.fixture
def url(path):
    with serving(path, 0) as address:
        yield address
