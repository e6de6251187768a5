"""Harmonic/percussive separation by anisotropic smoothness (Ono et al., 2008).

A compressed spectrogram W is split into H + P, neither negative, so that H is smooth along time
and P along frequency.
"""

import numpy as np

from dsp.ground.audio import Audio, Samples, blocks
from dsp.ground.progress import Progress
from dsp.ground.scratch import silence
from dsp.ground.stft import magnitude
from dsp.separation.features import Bands

STEPS = 16
COMPRESSION = 0.6  # of amplitudes: the method's 2γ
BLOCK_FRAMES = 192


def roughness(harmonic: Samples, whole: Samples) -> float:
    """The cost: squared steps of H along time and of P along frequency. Both are (frames, bins)."""
    steps = np.diff(harmonic, axis=0), np.diff(whole - harmonic, axis=1)
    return float(sum(np.square(step, dtype=np.float64).sum() for step in steps))


def smoothed(harmonic: Samples, whole: Samples) -> Samples:
    """One update of H. It is a projected gradient step, short enough never to raise the cost."""
    along_time = harmonic[1:] - harmonic[:-1]
    percussive = whole - harmonic
    along_frequency = percussive[:, 1:] - percussive[:, :-1]
    change = np.zeros_like(harmonic)
    change[:-1] = along_time
    change[1:] -= along_time
    change[:, :-1] -= along_frequency
    change[:, 1:] += along_frequency
    change *= 0.2
    change += harmonic
    return np.minimum(np.maximum(change, 0, out=change), whole, out=change)


def percussive_layer(audio: Audio, progress: Progress) -> Samples:
    """Every channel gets the same Wiener mask, which keeps the stereo image."""
    stft = Bands(audio.rate).stft
    drums = silence(audio.channels, audio.length)
    if not audio.peak:
        return drums
    for start, stop in progress.each(blocks(0, audio.length, BLOCK_FRAMES * stft.hop)):
        first, last = stft.frames_touching(start, stop)
        # A step reaches one frame further, so with this margin the blocks leave no seams.
        spectra = stft.analyse(audio.read, first - STEPS, last + STEPS)
        whole = (magnitude(spectra) / audio.peak) ** COMPRESSION
        harmonic = whole * np.float32(0.5)
        for _ in range(STEPS):
            harmonic = smoothed(harmonic, whole)
        kept = slice(STEPS, -STEPS)
        share = harmonic[kept] / np.maximum(whole[kept], 1e-20)
        held, struck = (np.maximum(part, 1e-4) ** (2 / COMPRESSION) for part in (share, 1 - share))
        masked = spectra[:, kept] * (struck / (held + struck))
        drums[:, start:stop] = stft.synthesise(masked, first, start, stop)
    return drums
