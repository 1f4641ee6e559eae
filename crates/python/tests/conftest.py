import pytest

from support import Recorder, bowl


@pytest.fixture
def recorder():
    return Recorder(bowl)
