"""The paper's extraction (§2): NMF over a few frames at a time, each held near the one before."""

import numpy as np

from dsp.ground.audio import Audio, Samples
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.progress import Progress
from dsp.ground.stft import Stft, magnitude, size_for
from dsp.notes.contour import Contour, Curve

NEIGHBOURS = 2  # frames on each side
ITERATIONS = 6
MEMORY = 2.0  # λ: the weight of the previous frame's bases against this frame's evidence
TINY = 1e-12


def extract_by_nmf(
    song: Audio, contours: list[Contour], first: int, last: int, progress: Progress
) -> Samples:
    """Samples `first` to `last` of the first of `contours`, which are all the marked notes.

    Around frame t, V ≈ Σₙ hₙ wₙ + h₀ w₀ with a harmonic basis wₙ for each note and a free one w₀
    for the rest. The cost is D(V ‖ model) + λ Σ D(w at t − 1 ‖ w), with D the I-divergence.
    """
    size = size_for(0.093, song.rate)
    stft = Stft(size, size // 4)
    begin, stop = stft.frames_touching(first, last)
    spectra = stft.analyse(song.read, begin, stop)
    data = magnitude(spectra).astype(np.float64)
    data = data / (data.mean() + 1e-30) + TINY
    hertz = stft.hertz(song.rate).astype(np.float64)
    times = np.arange(begin, stop) * stft.hop / song.rate

    # A note's basis is kept as the strength of each harmonic, so that it follows the pitch.
    strengths = np.ones((len(contours), stft.bins))
    rest = np.zeros(stft.bins)
    for frame, time in enumerate(progress.each(list(times))):
        local = data[max(frame - NEIGHBOURS, 0) : frame + NEIGHBOURS + 1]
        numbers, teeth = map(np.array, zip(*(_comb(c, time, hertz) for c in contours)))
        sounding = np.array([c.start - 0.05 <= time <= c.end + 0.05 for c in contours])
        teeth[1:] *= sounding[1:, None]
        free = teeth.max(axis=0) < 0.05
        # Under the notes, the rest is taken to go on as it does beside them.
        beside = np.interp(hertz, hertz[free], local.mean(axis=0)[free]) if free.any() else TINY
        rest = (rest + beside) / 2 if frame else beside + 0 * rest
        previous = np.vstack([np.take_along_axis(strengths, numbers, 1) * teeth, rest]) + TINY
        bases, activations = _factorise(local, previous, MEMORY if frame > NEIGHBOURS else 0.1)
        parts = activations[min(frame, NEIGHBOURS), :, None] * bases
        spectra[:, frame] *= parts[0] ** 2 / (np.square(parts).sum(axis=0) + TINY**2)
        rest = parts[-1]
        for note in np.flatnonzero(sounding):
            total = np.bincount(numbers[note], parts[note], stft.bins)
            strengths[note] = total / (np.bincount(numbers[note], teeth[note], stft.bins) + TINY)
    return stft.synthesise(spectra, begin, first, last)


def _comb(contour: Contour, time: float, hertz: Curve) -> tuple[np.ndarray, Curve]:
    """Each bin's nearest harmonic, and that harmonic's lobe there, widened by pitch movement."""
    near = midi_to_hertz(contour.pitch_at(time + np.linspace(-0.025, 0.025, 5)))
    numbers = np.clip(np.round(hertz / near.mean()), 1, len(hertz) - 1)
    width = 0.9 * hertz[1] + numbers * near.std()
    distance = np.minimum(np.abs(hertz - numbers * near.mean()) / width, 9)
    return numbers.astype(np.intp), np.exp(-0.5 * distance**2)


def _factorise(data: Curve, previous: Curve, memory: float) -> tuple[Curve, Curve]:
    """Bases (k, bins) that sum to 1 and stay near `previous`, and activations (frames, k)."""
    previous = bases = previous / previous.sum(axis=1, keepdims=True)
    activations = np.repeat(data.sum(axis=1, keepdims=True) / len(bases), len(bases), axis=1)
    for _ in range(ITERATIONS):
        activations = activations * ((data / (activations @ bases + TINY)) @ bases.T)
        evidence = bases * (activations.T @ (data / (activations @ bases + TINY)))
        bases = evidence / (evidence.sum(axis=1, keepdims=True) + TINY) + memory * previous
        bases /= bases.sum(axis=1, keepdims=True)
    return bases, activations
