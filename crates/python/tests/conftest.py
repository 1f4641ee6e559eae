import signal

import pytest

from support import Recorder, bowl


@pytest.fixture
def recorder():
    return Recorder(bowl)


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell starts a background job with SIGINT ignored, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
