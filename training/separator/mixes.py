"""Training examples: a changing stock of pieces and band parts, mixed afresh every time."""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from dsp.ground.audio import padded
from dsp.ground.stft import power_of
from dsp.separation.features import BAND_HERTZ
from training.separator import studio
from training.separator.band import play_bass, play_part
from training.separator.drummer import SOUNDS, Played, play_drums
from training.separator.kits import BANDS, ROLES, Made, make
from training.separator.patterns import Random, pick
from training.separator.sources import Library, Sound
from training.separator.studio import FRAMES, decibels

GROOVES = 24
KEPT_PIECES, KEPT_PARTS = 300, 90  # of each kind, and on each groove
_HISS = studio.noise(np.random.default_rng(0), studio.CLIP)


class Mix(NamedTuple):
    powers: np.ndarray
    """From `Bands.measure`."""
    layers: np.ndarray
    """(2, 5, frames, bands) powers in mid and side: drums, bass, rest, not drums, not bass."""
    low: np.ndarray
    """(3, frames, bins) spectra of the mid: the mix, its drums and its bass."""
    sounds: np.ndarray
    strokes: list[Played]


class Stock:
    def __init__(self, library: Library, random: Random, *, held_out: bool) -> None:
        self._library, self._random, self._held_out = library, random, held_out
        self._pieces: dict[str, deque[Made]] = defaultdict(lambda: deque(maxlen=KEPT_PIECES))
        self._parts: list[deque[Sound]] = [deque(maxlen=KEPT_PARTS) for _ in range(GROOVES)]
        self._basses: list[deque[Sound]] = [deque(maxlen=KEPT_PARTS) for _ in range(GROOVES)]
        self._turn = 0
        while len(self._pieces) < len(SOUNDS) or not all((*self._parts, *self._basses)):
            self.renew()

    def renew(self) -> None:
        """One new piece and one new part. The oldest make room."""
        roles = (*ROLES, "kick", "snare", "tom", "tom", "stick")
        made = make(self._random, self._library, roles[self._turn % len(roles)], self._held_out)
        self._pieces[made.name].append(made)
        groove, is_bass = self._turn % GROOVES, self._turn // GROOVES % 5 in (1, 3)
        play, shelf = (play_bass, self._basses) if is_bass else (play_part, self._parts)
        sound = play(self._random, self._library, groove, self._held_out)
        shelf[groove].append(sound[: 1 if is_bass else 2].astype(np.float16))
        self._turn += 1

    def _band(self, groove: int, stereo: bool) -> Sound:
        random, band = self._random, np.zeros((2, studio.CLIP), np.float32)
        for _ in range(pick(random, (1, 2, 2, 3, 3, 4, 4))):
            shelf = self._parts[groove if random.random() < 0.92 else random.integers(GROOVES)]
            part = pick(random, shelf)[: 1 + stereo].astype(np.float32) * decibels(
                random.normal(0, 4)
            )
            band[0] += part[0]
            if stereo:
                band[1] += part[1] + part[0] * pick(random, (0, 0, 0, 0.3, -0.3, 0.7, -0.7, 1, -1))
        return band / (band[0].std() + np.float32(1e-6))

    def mix(self) -> Mix:
        random = self._random
        groove, stereo = random.integers(GROOVES), bool(random.random() < 0.68)
        kind = random.choice(["band", "no drums", "only drums"], p=[0.86, 0.07, 0.07])
        drums, sounds, strokes = play_drums(
            random, self._pieces, self._library.performances, groove, stereo
        )
        # Drums, bass and the rest, in mid and side.
        stems = np.zeros((3, 2, studio.CLIP), np.float32)
        if kind != "only drums":
            stems[2] = self._band(groove, stereo) * (random.random() < 0.97)
            if random.random() < 0.85:
                stems[1, 0] = pick(random, self._basses[groove])[0]
                stems[1] *= decibels(random.normal(-1, 4))
        hiss = np.roll(_HISS, random.integers(studio.CLIP))
        stems[2, 0] += hiss * decibels(random.uniform(-90, -40))
        gain = decibels(random.normal(-2, 4.5)) * (kind != "no drums") / (drums[0].std() + 0.02)
        stems[0] = drums * np.float32(gain)
        limiter = np.ones(studio.CLIP // 128, np.float32)
        if random.random() < 0.65:
            # The key is not always the mix itself: a side chain may favour the drums.
            key = stems[1:, 0].sum(axis=0) + stems[0, 0] * pick(random, (1, 1, 0.7, 1.6))
            hard = random.random() < 0.6
            limiter = studio.limiting(random, key) if hard else studio.compression(random, key, 1.3)
            stems *= studio.by_sample(limiter)
        strokes = [
            one._replace(
                attack=one.attack * (gain * limiter[int(one.frame * 4) + 4 :][:1].sum()) ** 2
            )
            for one in strokes
            if gain and -1 < one.frame < FRAMES - 2
        ]
        rows = stems.reshape(6, -1)[[0, 2, 4, 1, 5] if stereo else [0, 2, 4]]
        spectra = BANDS.stft.analyse(lambda a, b: padded(rows, a, b), 0, FRAMES)
        layers = np.zeros((2, 5, FRAMES, len(BAND_HERTZ)), np.float32)
        whole = np.empty((1 + stereo, *spectra.shape[1:]), np.complex64)
        parts = [spectra[:3]]
        if stereo:
            parts.append(
                [spectra[3], spectra[1] * pick(random, (0,) * 12 + (0.4, -0.8)), spectra[4]]
            )
        for channel, (drum, bass, rest) in enumerate(parts):
            not_drums = bass + rest
            np.add(not_drums, drum, out=whole[channel])
            for index, one in enumerate((drum, bass, rest, not_drums, drum + rest)):
                layers[channel, index] = BANDS.to_bands(power_of(one[None]))
        mid = stems[:, 0].sum(axis=0)[None]
        powers = BANDS.measure(lambda a, b: padded(mid, a, b), 0, whole)
        low = np.stack([whole[0, :, :32], spectra[0, :, :32], spectra[1, :, :32]])
        return Mix(
            powers,
            layers,
            low,
            np.ascontiguousarray(sounds / (sounds.sum(axis=0) + 1e-12)),
            strokes,
        )
