"""A four-piece band whose stems are known, so that no test waits on a separator or trusts one."""

from dataclasses import replace
from functools import cache

import numpy as np

from dsp.drums import DrumSettings
from dsp.ground.audio import Audio
from dsp.ground.four_layers import FourLayers
from dsp.project import Project, Studio, prepare
from dsp.tone import ToneSettings

RATE = 22_050


@cache
def stems(seed=0):
    """Four seconds in stereo, each layer with a little room."""
    random, time = np.random.default_rng(seed), np.arange(RATE // 2) / RATE

    def line(base, top):
        notes = base * 2 ** (random.choice([0, 2, 4, 5, 7, 9], 8) / 12)
        return np.concatenate(
            [
                sum(
                    np.sin(2 * np.pi * (k * f * time + random.random())) / k
                    for k in range(1, int(top / f))
                )
                * np.hanning(len(time)) ** 0.2
                for f in notes
            ]
        )

    hits = np.tile(np.exp(-30 * time), 8) * random.normal(size=4 * RATE) * 2
    dry = {
        "drums": hits,
        "bass": line(55, 700),
        "voice": line(220, 9000),
        "other": line(131, 9000) + line(196, 9000),
    }
    return {
        name: np.float32(0.03 * (sound + 0.15 * np.outer([1, -1], np.roll(sound, 777))))
        for name, sound in dry.items()
    }


class Desk(Studio):
    """A studio that is told each recording's layers."""

    def __init__(self):
        super().__init__()
        self._known = {}

    def recording(self, name="song", seed=0, **changes):
        """A change is a gain, or a function of the layer's samples."""
        parts = dict(stems(seed))
        for layer, change in changes.items():
            parts[layer] = change(parts[layer]) if callable(change) else parts[layer] * change
        mix = Audio(sum(parts.values()), RATE, name)
        self._known[name] = [mix.with_samples(parts[n]) for n in ("drums", "bass", "voice")]
        return self.hold(mix)

    def four_layers(self, mix, *_):
        return self.cached("known", (mix,), lambda: FourLayers(mix, *self._known[mix.name]))

    def render(self, song, reference=None, **fields):
        idle = Project(song, reference, drums=DrumSettings(amount=0), tone=ToneSettings(amount=0))
        return prepare(replace(idle, **fields), self)

    def layer(self, render, name):
        read = render.changes.on(name, self.four_layers(render.song).reader(name))
        return render.song.with_samples(read(0, render.length))


def tilted(decibels):
    """Raises 3 kHz over 400 Hz by so much."""

    def change(samples):
        hertz = np.fft.rfftfreq(samples.shape[1], 1 / RATE) + 1
        gain = 10 ** (np.interp(np.log(hertz), np.log([400, 3000]), [0, decibels]) / 20)
        return np.fft.irfft(np.fft.rfft(samples) * gain)

    return change
