"""Made-up songs whose every hit is known, with the layers that a good separator would give."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dsp.drums import find_kit
from dsp.ground.audio import Audio, add_at, padded
from dsp.ground.layers import DrumActivity, Layers, packed
from dsp.ground.pieces import CLOSED_HAT, CRASH, KICK, OPEN_HAT, PIECES, RIDE, SNARE
from dsp.ground.stft import Stft, size_for

RATE = 22_050
SECONDS = 6
BEAT = (KICK, SNARE, CLOSED_HAT)
KITS = {  # for each drum: tone in Hz, noise band in Hz, noise level, decay a second
    "dry": {KICK: (62, 800, 3000, 0.03, 22), SNARE: (210, 900, 5000, 0.5, 30),
            CLOSED_HAT: (0, 5000, 9000, 0.15, 70), OPEN_HAT: (0, 4500, 9000, 0.12, 5),
            RIDE: (0, 3000, 8000, 0.1, 2), CRASH: (0, 2000, 9000, 0.25, 1.8)},
    "ringing": {KICK: (90, 300, 900, 0.03, 12), SNARE: (320, 2000, 8000, 0.4, 18),
                CLOSED_HAT: (0, 7000, 10_500, 0.15, 35), OPEN_HAT: (0, 7000, 10_500, 0.12, 3),
                RIDE: (0, 6000, 10_000, 0.1, 1.5), CRASH: (0, 5000, 10_500, 0.25, 1.2)},
}  # fmt: skip


def shot(kit, drum, seed=0, rate=RATE):
    hertz, low, high, hiss, decay = KITS[kit][drum]
    time = np.arange(rate // 2 if decay > 10 else 3 * rate) / rate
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
        masks = power[:-1] / (power.sum(axis=0) + 1e-12)
        mask = np.pad(masks.sum(axis=0), ((4, 4), (0, 0)), mode="edge")
        drums = self.tracks.sum(axis=0)
        if not stem:
            read = Audio(self.mix, RATE).read
            drums = stft.filter(read, 0, len(drums), lambda x, t: x * mask[t + 4 :][: x.shape[1]])[
                0
            ]
        chances = np.zeros((len(PIECES), frames), np.float32)
        sizes = np.ones_like(chances)
        for drum, rows in self.hits.items():
            at = np.round(rows[:, 0] * RATE / stft.hop).astype(int)
            chances[drum, at], sizes[drum, at] = 0.95, rows[:, 1]
        shares = np.pad(masks / (masks.sum(axis=0) + 1e-9), ((0, 1), (0, 0), (0, 0)))[..., 1::2]
        hertz, no_bass = stft.hertz(RATE)[1:].astype(np.float32), np.zeros((0, 0), np.uint8)
        activity = DrumActivity(
            RATE / stft.hop, chances, sizes, hertz, packed(shares), no_bass, no_bass
        )
        mix, drums = (Audio(change(x), RATE).at_rate(rate) for x in (self.mix, drums))
        return Layers(mix, drums.samples, activity, stem)


@cache
def performance(kit, seed=0, drums=BEAT):
    """The seed picks the band and the playing, so two kits with one seed differ only in sound."""
    random, length = np.random.default_rng(seed), SECONDS * RATE
    band = np.zeros(length, np.float32)
    time = np.arange(round(0.43 * RATE)) / RATE
    for start in range(0, length, len(time)):
        hertz = 110 * 2 ** (random.integers(12) / 12)
        note = sum(np.sin(2 * np.pi * k * hertz * time) / k for k in range(1, 9))
        add_at(band, (0.04 * note * np.hanning(len(time)) ** 0.3).astype(np.float32), start)
    steps = {KICK: range(0, 20, 4), SNARE: range(2, 20, 4), CLOSED_HAT: range(1, 20, 1)}
    tracks, hits = np.zeros((len(PIECES), length), np.float32), {}
    for drum, places in steps.items():
        seconds = 0.2 + 0.27 * np.array(places) + random.uniform(-0.012, 0.012, len(places))
        rows = np.c_[seconds, random.uniform(0.6, 1, len(places))]
        if drum in drums:
            hits[drum] = rows
            for take, (at, strength) in enumerate(rows):
                add_at(tracks[drum], np.float32(strength) * shot(kit, drum, take), round(at * RATE))
    return Performance(band, tracks, hits)


def played(kit, hits, seed=0):
    """Any rows of seconds and strength, by piece, over a band. A hi-hat chokes the open one."""
    hits = {piece: np.array(rows, float) for piece, rows in hits.items()}
    tracks = np.zeros((len(PIECES), SECONDS * RATE), np.float32)
    closings = [at for piece in (CLOSED_HAT, OPEN_HAT) for at, _ in hits.get(piece, ())]
    for piece, rows in hits.items():
        for take, (at, strength) in enumerate(rows):
            sound = np.float32(strength) * shot(kit, piece, take)
            if piece == OPEN_HAT:
                end = min((time for time in closings if time > at), default=SECONDS) - at
                sound *= np.clip(1 - (np.arange(len(sound)) / RATE - end) / 0.04, 0, 1)
            add_at(tracks[piece], sound, round(at * RATE))
    return Performance(performance(kit, seed, ()).band, tracks, hits)


@cache
def analysed(kit, seed=0, stem=False, drums=BEAT):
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
