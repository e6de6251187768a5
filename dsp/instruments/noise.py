"""Overlap-add synthesis of the inharmonic part (Abe, §3.4.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from dsp.ground.audio import Reader, Samples
from dsp.ground.stft import Spectra, Stft, size_for
from dsp.instruments.note import NOISE_CENTRES, NOISE_EDGES, Curve, Values

LOOP = 1 << 18


@dataclass(frozen=True, eq=False)
class Noise:
    rate: int
    levels: Callable[[Values], Values]
    """Seconds to (times, bands): the RMS wanted in each band."""
    mix: Curve
    """(channels, sources), as `Seed.noise_mix`."""
    attack: tuple[Reader, float] | None = None
    """A recording and the time of its attack, whose phases keep a pick or a hammer crisp."""

    def read(self, start: int, stop: int) -> Samples:
        size = size_for(0.02, self.rate)
        stft = Stft(size, size // 4)
        spreading = _spreading(stft, self.rate)

        def shape(spectra: Spectra, first: int) -> Spectra:
            times = (first + np.arange(spectra.shape[1])) * stft.hop / self.rate
            if self.attack:
                self._borrow_phases(spectra, stft, first, *self.attack)
            # Straight lines in decibels follow a steep spectrum, where straight amplitudes leak.
            density = np.log(self.levels(times) / np.sqrt(np.diff(NOISE_EDGES)) + 1e-30)
            gains = np.exp(density.astype(np.float32) @ spreading)
            audible = (stft.hertz(self.rate) > 0) & (stft.hertz(self.rate) < NOISE_EDGES[-1])
            return spectra * (gains * audible * np.float32(np.sqrt(self.rate / 2)))

        return stft.filter(self._white, start, stop, shape)

    def _white(self, start: int, stop: int) -> Samples:
        offsets = np.arange(self.mix.shape[1])[:, None] * (LOOP // 9)
        return self.mix @ _loop()[(np.arange(start, stop) + offsets) % LOOP]

    def _borrow_phases(
        self, spectra: Spectra, stft: Stft, first: int, recording: Reader, seconds: float
    ) -> None:
        frame = round(seconds * self.rate / stft.hop)
        begin, end = max(frame - 1, first), min(frame + 2, first + spectra.shape[1])
        if begin < end:
            own = stft.analyse(recording, begin, end)
            white = np.linalg.norm(stft.window) * np.linalg.norm(self.mix, axis=1)[:, None, None]
            spectra[:, begin - first : end - first] = white * own / (np.abs(own) + 1e-30)


@cache
def _loop() -> Samples:
    return np.random.default_rng(0).standard_normal(LOOP, np.float32)


@cache
def _spreading(stft: Stft, rate: int) -> Samples:
    """(bands, bins): interpolation from the bands' centres."""
    bands = np.eye(len(NOISE_CENTRES))
    return np.array([np.interp(stft.hertz(rate), NOISE_CENTRES, row) for row in bands], np.float32)
