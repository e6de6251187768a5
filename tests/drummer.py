"""Made-up songs whose every hit is known, with the layers that a good separator would give."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dsp.drums import find_kit
from dsp.ground.audio import Audio, add_at, padded
from dsp.ground.layers import DrumActivity, Layers
from dsp.ground.stft import Stft, size_for

RATE = 22_050
SECONDS = 6
KICK, SNARE, TOMS, CYMBALS = range(4)
KITS = {  # for each drum: tone in Hz, noise band in Hz, noise level, decay a second
    "dry": {KICK: (62, 800, 3000, 0.03, 22), SNARE: (210, 900, 5000, 0.5, 30),
            CYMBALS: (0, 5000, 9000, 0.15, 70)},
    "ringing": {KICK: (90, 300, 900, 0.03, 12), SNARE: (320, 2000, 8000, 0.4, 18),
                CYMBALS: (0, 7000, 10_500, 0.15, 35)},
}  # fmt: skip


def shot(kit, drum, seed=0, rate=RATE):
    hertz, low, high, hiss, decay = KITS[kit][drum]
    time = np.arange(rate // 2) / rate
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(len(time)))
    bins = np.fft.rfftfreq(len(time), 1 / rate)
    noise = np.fft.irfft(spectrum * (bins > low) * (bins < high), len(time))
    tone = np.sin(2 * np.pi * hertz * (time + 0.01 * (1 - np.exp(-60 * time))))
    return (0.3 * (tone + hiss * noise / noise.std()) * np.exp(-decay * time)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Performance:
    band: np.ndarray
    tracks: np.ndarray
    """(drums, length)."""
    hits: dict
    """By drum: rows of seconds and strength."""

    @property
    def mix(self):
        return self.band + self.tracks.sum(axis=0)

    def layers(self, *, stem=False, change=lambda samples: samples, rate=RATE):
        """`change` makes (channels, length) of the mono mix and of its drums."""
        stft = Stft(size := size_for(0.046, RATE), size // 4)
        sounds = np.vstack([self.tracks, self.band * (not stem)])
        frames = stft.frame_count(len(self.band))
        power = np.abs(stft.analyse(lambda a, b: padded(sounds, a, b), 0, frames)) ** 2
        masks = power[:4] / (power.sum(axis=0) + 1e-12)
        mask = np.pad(masks.sum(axis=0), ((4, 4), (0, 0)), mode="edge")
        drums = self.tracks.sum(axis=0)
        if not stem:
            read = Audio(self.mix, RATE).read
            drums = stft.filter(read, 0, len(drums), lambda x, t: x * mask[t + 4 :][: x.shape[1]])[
                0
            ]
        chances = np.zeros((4, frames), np.float32)
        for drum, rows in self.hits.items():
            chances[drum, np.round(rows[:, 0] * RATE / stft.hop).astype(int)] = 0.95
        hertz = stft.hertz(RATE).astype(np.float32)
        activity = DrumActivity(RATE / stft.hop, chances, hertz, (255 * masks).astype(np.uint8))
        mix, drums = (Audio(change(x), RATE).at_rate(rate) for x in (self.mix, drums))
        return Layers(mix, drums.samples, activity, stem)


@cache
def performance(kit, seed=0, drums=(KICK, SNARE, CYMBALS)):
    """The seed picks the band and the playing, so two kits with one seed differ only in sound."""
    random, length = np.random.default_rng(seed), SECONDS * RATE
    band = np.zeros(length, np.float32)
    time = np.arange(round(0.43 * RATE)) / RATE
    for start in range(0, length, len(time)):
        hertz = 110 * 2 ** (random.integers(12) / 12)
        note = sum(np.sin(2 * np.pi * k * hertz * time) / k for k in range(1, 9))
        add_at(band, (0.04 * note * np.hanning(len(time)) ** 0.3).astype(np.float32), start)
    steps = {KICK: range(0, 20, 4), SNARE: range(2, 20, 4), CYMBALS: range(1, 20, 1)}
    tracks, hits = np.zeros((4, length), np.float32), {}
    for drum, places in steps.items():
        seconds = 0.2 + 0.27 * np.array(places) + random.uniform(-0.012, 0.012, len(places))
        rows = np.c_[seconds, random.uniform(0.6, 1, len(places))]
        if drum in drums:
            hits[drum] = rows
            for take, (at, strength) in enumerate(rows):
                add_at(tracks[drum], np.float32(strength) * shot(kit, drum, take), round(at * RATE))
    return Performance(band, tracks, hits)


@cache
def analysed(kit, seed=0, stem=False, drums=(KICK, SNARE, CYMBALS)):
    layers = performance(kit, seed, drums).layers(stem=stem)
    return layers, find_kit(layers)


def distance(one, other):
    """Between two sounds' loudness spectrograms."""
    stft = Stft(512, 256)
    loudness = []
    for sound in (one, other):
        audio = Audio(sound, RATE)
        power = np.abs(stft.analyse(audio.read, 0, stft.frame_count(audio.length))[0]) ** 2
        loudness.append(np.add.reduceat(power, np.geomspace(1, 200, 16).astype(int), axis=1) ** 0.3)
    return np.linalg.norm(loudness[0] - loudness[1])
