"""A mixer for a song's layers, set by hand or from a reference, and the limiter that ends it."""

from dsp.mix.desk import Desk, Position
from dsp.mix.master import Digest, Master, make_digest, master
from dsp.mix.matching import Profile, positions_toward
from dsp.mix.powers import Powers, measure_powers
from dsp.mix.settings import MixSettings, Strip

__all__ = [
    "Desk",
    "Digest",
    "Master",
    "MixSettings",
    "Position",
    "Powers",
    "Profile",
    "Strip",
    "make_digest",
    "master",
    "measure_powers",
    "positions_toward",
]
