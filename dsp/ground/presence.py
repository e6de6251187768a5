"""Which layers a recording really has. A separator always finds a little of each."""

from dsp.ground.four_layers import FourLayers
from dsp.ground.layers import Layers
from dsp.ground.loudness import block_powers

# Under the whole mix, K-weighted. A lead instrument leaks into the voice more than into the rest.
FAINTEST_DECIBELS = {"drums": -27, "bass": -25, "voice": -21, "other": -25}


def sounding_layers(layers: Layers | FourLayers) -> tuple[str, ...]:
    mix = layers.mix

    def power(name: str | None) -> float:
        read = layers.reader(name) if name else mix.read
        return float(block_powers(read, mix.length, mix.rate, mix.speakers).mean())

    whole = power(None)
    names = (name for name in layers.names if name in FAINTEST_DECIBELS)
    return tuple(n for n in names if power(n) > whole * 10 ** (FAINTEST_DECIBELS[n] / 10))
