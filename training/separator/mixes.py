"""Training examples: parts are rendered once, and mixed afresh for every example."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsp.ground.audio import padded
from dsp.separation.features import BAND_HERTZ, Bands, features, power
from training.separator import studio
from training.separator.band import play_bass, play_part
from training.separator.drummer import play_drums
from training.separator.sources import RATE, Library, Sound
from training.separator.studio import FRAMES, Random, decibels, pick

GROOVES = 24
BANDS = Bands(RATE)


class Example(NamedTuple):
    powers: np.ndarray
    """(5, frames, bands) of the mix, from `Bands.measure`."""
    parts: np.ndarray
    """(frames, bands, 6) powers: each of the four drums, the rest, and all drums together."""
    hits: np.ndarray


def _band_power(sound: Sound) -> np.ndarray:
    spectra = BANDS.stft.analyse(lambda a, b: padded(sound[None], a, b), 0, FRAMES)
    return BANDS.to_bands(power(spectra))


class Pool:
    """Numbered takes. A take depends only on its number and the seed, and is kept on disk."""

    def __init__(self, library: Library, folder: Path, seed: int, *, held_out: bool) -> None:
        self._library, self._folder, self._seed, self._held_out = library, folder, seed, held_out
        self._takes: list[list[dict[str, np.ndarray]]] = [[] for _ in range(GROOVES)]
        self.size = 0
        folder.mkdir(parents=True, exist_ok=True)

    def grow_to(self, size: int) -> None:
        for number in range(self.size, size):
            file = self._folder / f"{self._seed}-{number}.npz"
            if not file.exists():
                np.savez(file, **self._record(number))
            with np.load(file) as take:
                self._takes[number % GROOVES].append(dict(take))
        self.size = max(size, self.size)

    def _record(self, number: int) -> dict[str, np.ndarray]:
        random = np.random.default_rng([self._seed, number, self._held_out])
        session = (random, self._library, number % GROOVES, self._held_out)
        tracks, hits = play_drums(*session)
        drums = tracks.sum(axis=0)
        sizes = np.sqrt(np.stack([_band_power(track) for track in (*tracks, drums)], axis=-1))
        take = {"drums": drums, "sizes": sizes, "hits": hits}
        take |= {"bass": play_bass(*session), "part": play_part(*session)}
        return {name: values.astype(np.float16) for name, values in take.items()}

    def mix(self, random: Random) -> Example:
        groove = pick(random, self._takes)
        rest = studio.noise(random, studio.CLIP) * decibels(random.uniform(-90, -40))
        kind = random.choice(["band", "no drums", "only drums"], p=[0.84, 0.1, 0.06])
        if kind != "only drums":
            players = ["part"] * random.integers(1, 4) + ["bass"] * (random.random() < 0.85)
            for player in players:
                take = pick(random, groove if random.random() < 0.9 else pick(random, self._takes))
                gain = decibels(random.normal(2 if player == "bass" else 0, 4))
                rest += take[player].astype(np.float32) * gain
            rest = studio.unit(rest)
        take = pick(random, groove)
        gain = decibels(random.normal(-3, 4.5)) * (kind != "no drums")
        mix = (rest + take["drums"].astype(np.float32) * gain)[None]

        def read(start: int, stop: int) -> Sound:
            return padded(mix, start, stop)

        powers = BANDS.measure(read, 0, BANDS.stft.analyse(read, 0, FRAMES))
        drums = np.square(take["sizes"].astype(np.float32) * gain)
        parts = np.concatenate([drums[..., :4], _band_power(rest)[..., None], drums[..., 4:]], -1)
        return Example(powers, parts, take["hits"].astype(np.float32) * (gain > 0))


def remastered(random: Random, example: Example) -> tuple[np.ndarray, ...]:
    """Features, mix power, part powers and hits, through one more equaliser and a band limit."""
    octaves = np.log2(BAND_HERTZ)
    gain = 10 ** (np.interp(octaves, np.linspace(4, 14.3, 7), random.normal(0, 3, 7)) / 10)
    if random.random() < 0.25:
        gain[pick(random, (4000, 8000, 11_025, 11_025, 15_000, 16_000, 16_000)) < BAND_HERTZ] = 0
    gain = gain.astype(np.float32)
    powers = example.powers * gain
    return features(powers), powers[0], example.parts * gain[:, None], example.hits
