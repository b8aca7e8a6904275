import signal

import pytest
from random_models import IS_LONG


@pytest.fixture(autouse=IS_LONG)
def deadline():
    """Among thousands of models SciPy can stall on one, which must fail and not hold up the rest."""

    def give_up(*_):
        raise TimeoutError("no answer within two minutes")

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(120)
    yield
    signal.alarm(0)
