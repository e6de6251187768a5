import pytest

from dsp.instruments import learn
from tests.player import note


@pytest.fixture(scope="session")
def instrument():
    return learn([note(pitch) for pitch in (48, 54, 60, 66, 72)], "reed")[0]
