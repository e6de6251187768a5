"""Fitting the integrated harmonic and inharmonic model to one note, by EM (Abe, §3.1)."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Samples, mono, padded
from dsp.ground.pitch import hertz_to_midi, midi_to_hertz, track_pitch
from dsp.ground.progress import QUIET, Progress
from dsp.ground.series import weighted_median
from dsp.ground.sinusoids import band_power, cycles_of
from dsp.ground.stft import Spectra
from dsp.instruments.note import (
    NOISE_EDGES,
    SHARPNESS_RATE,
    TOP_HERTZ,
    Curve,
    Note,
    Values,
    partial_count,
    partial_ratios,
)

ITERATIONS = 6
SMOOTHNESS = 2.0  # β of Eq. 4
SMOOTHING_BINS = 3.0
WINDOW_PERIODS = 1.15  # the window's deviation: partials then part by 55 dB
SHORTEST_WINDOW = 0.004
HIGHEST_RATE = 48_000
TINY = 1e-14


@dataclass(frozen=True, eq=False)
class Seed:
    """A recorded note: its model, and where its parts stand among the channels."""

    audio: Audio
    note: Note
    placement: NDArray[np.complex64]
    """(channels, partials): each partial's gain and phase in each channel."""
    noise_mix: Curve
    """(channels, channels): turns unrelated noises into noise as wide as the recording's."""


@dataclass(frozen=True, eq=False)
class _Fit:
    hertz: Values
    """(frames,): μ(r)."""
    ratios: Values
    partial: NDArray[np.intp]
    """(frames, bins): the partial that is nearest, counted from 0."""
    share: Values
    """(frames, bins): how much of the power is harmonic."""
    energy: Values
    """(frames, partials)."""


def fit_note(audio: Audio, pitch: float, progress: Progress = QUIET) -> Seed:
    """The model of a recording of one note, whose MIDI pitch is about `pitch`."""
    sound = audio.at_rate(min(audio.rate, HIGHEST_RATE))
    samples = sound.samples - sound.samples.mean(axis=1, keepdims=True)
    scale = max(float(np.abs(samples).max()), 1e-30)
    samples, rate = samples / np.float32(scale), sound.rate
    deviation = max(WINDOW_PERIODS / float(midi_to_hertz(pitch)), SHORTEST_WINDOW)
    hop = round(1.25 * deviation * rate)
    spectra = _gaussian_spectra(samples, deviation * rate, hop)
    power = np.mean(np.square(spectra.real) + np.square(spectra.imag), axis=0)
    bins = np.linspace(0, rate / 2, power.shape[1], dtype=np.float32)

    signal = mono(samples)
    hertz = _first_trajectory(signal, rate, pitch, np.arange(len(power)) * hop / rate)
    tuning, stiffness = _first_stiffness(power, bins, hertz)
    count = partial_count(float(np.median(hertz)), stiffness, min(TOP_HERTZ, 0.48 * rate))
    width = 1 / (2 * np.pi * np.sqrt(2) * deviation)
    ratios = partial_ratios(count, stiffness)
    fit = _maximise(power, bins, hertz * tuning, ratios, width, progress)

    totals = fit.energy.sum(axis=0)
    count = int(np.flatnonzero(totals >= 1e-9 * totals.max())[-1]) + 1
    if stiffness:
        stiffness = _refined_stiffness(fit.ratios, totals)
    loudness = fit.energy.sum(axis=1)
    pitches = hertz_to_midi(fit.hertz)
    pitch = weighted_median(pitches, np.sqrt(loudness))
    reference = spectra[np.square(samples).sum(axis=1).argmax()]
    noise = band_power(power * (1 - fit.share), NOISE_EDGES / bins[1])
    note = Note(
        name=audio.name,
        pitch=pitch,
        stiffness=stiffness,
        frame_rate=rate / hop,
        bend=(pitches - pitch).astype(np.float32),
        amplitudes=(scale * np.sqrt(2 * fit.energy[:, :count])).astype(np.float32),
        phases=_phases(reference, bins, fit, cycles_of(fit.hertz, hop, rate), stiffness)[:count],
        noise=np.float32(scale) * np.sqrt(noise),
        sharpness=_sharpness(samples, rate, 1 / float(midi_to_hertz(pitch)), deviation),
    )
    placement = _placement(spectra, reference, fit)[:, :count]
    return Seed(audio, note, placement, _noise_mix(spectra, fit))


def _gaussian_spectra(samples: Samples, deviation: float, hop: int) -> Spectra:
    """Under a Gaussian window a partial is exactly the Gaussian of Eq. 3.

    Scaled so that a frame's power sums to the mean square, with phases at the frame's centre.
    """
    half = scipy.fft.next_fast_len(int(4 * deviation), real=True)
    window = np.exp(-0.5 * (np.arange(-half, half) / deviation) ** 2)
    window /= np.sqrt(half * window @ window)
    last = -(-samples.shape[1] // hop) * hop
    frames = sliding_window_view(padded(samples, -half, last + half), 2 * half, axis=1)[:, ::hop]
    spectra = np.stack([scipy.fft.rfft(channel * window.astype(np.float32)) for channel in frames])
    spectra[..., 1::2] *= -1
    return spectra


def _first_trajectory(signal: Samples, rate: int, pitch: float, times: Values) -> Values:
    low, centre, high = midi_to_hertz(pitch + np.array([-5, 0, 5]))
    track = track_pitch(signal, rate, low=low, high=high, frame_rate=100)
    clear = (track.clarity > 0.8) & (track.level > 0.01 * track.level.max())
    if clear.sum() < 3:
        return np.full(len(times), centre)
    hertz = scipy.ndimage.median_filter(track.hertz[clear], 3, mode="mirror")
    return np.interp(times, track.times[clear], hertz)


def _first_stiffness(power: Samples, bins: Samples, hertz: Values) -> tuple[float, float]:
    """The factor on `hertz` and the stiffness that put the most partials on peaks."""
    loudness = power.sum(axis=1)
    centre = weighted_median(hertz, loudness)
    on_pitch = np.abs(hertz / centre - 1) < 0.01
    spectrum = (power[on_pitch].mean(axis=0) + TINY) ** 0.2
    spectrum -= scipy.ndimage.gaussian_filter1d(spectrum, 0.5 * centre / bins[1])
    tunings = 2 ** (np.linspace(-0.5, 0.2, 71) / 12)
    stiffnesses = np.concatenate([[0], np.geomspace(4e-6, 0.03, 100)])
    ratios = partial_ratios(min(partial_count(centre), 40), stiffnesses[:, None])
    scores = np.interp(centre * tunings[:, None, None] * ratios, bins, spectrum, right=0).sum(-1)
    tuning, stiffness = np.unravel_index(scores.argmax(), scores.shape)
    if scores.max() < 1.04 * scores[:, 0].max():
        return 1.0, 0.0
    return float(tunings[tuning]), float(stiffnesses[stiffness])


def _maximise(
    power: Samples, bins: Samples, hertz: Values, ratios: Values, width: float, progress: Progress
) -> _Fit:
    """Lower the divergence of Eq. 4. `width` is the least σ, that of a steady partial.

    A bin is shared between the inharmonic model and its nearest partial alone, since the others'
    Gaussians have died away. Each partial has its own σ and its own ratio to the pitch.
    """
    frames, count = len(power), len(ratios)
    partial = np.searchsorted((ratios[1:] + ratios[:-1]) / 2, bins / hertz[:, None])
    cells = (partial + count * np.arange(frames)[:, None]).ravel()
    sizes = np.bincount(cells, minlength=frames * count)
    starts = (np.cumsum(sizes) - sizes)[sizes > 0]

    def gathered(values: Values) -> Values:
        sums = np.zeros(frames * count)
        sums[sizes > 0] = np.add.reduceat(values.ravel(), starts)
        return sums.reshape(frames, count)

    def spread(values: Values) -> Samples:
        return np.repeat(values.astype(np.float32), sizes).reshape(power.shape)

    centre, first_hertz, first_ratios = float(np.median(hertz)), hertz, ratios
    widest = np.minimum(1.5 * width**2 + (0.006 * centre * ratios) ** 2, (0.16 * centre) ** 2)
    variance = (width**2 + widest) / 2
    inharmonic = _smoothed(scipy.ndimage.minimum_filter1d(power, 9)) * 3 + TINY
    energy = gathered(power * (np.abs(bins - spread(hertz[:, None] * ratios)) < 0.4 * centre))
    for _ in progress.each(range(ITERATIONS)):
        distance = bins - spread(hertz[:, None] * ratios)
        exponent = np.square(distance) * (-0.5 / variance).astype(np.float32)[partial]
        harmonic = spread(energy * (bins[1] / np.sqrt(2 * np.pi * variance)) + TINY)
        harmonic *= np.exp(np.maximum(exponent, -40))
        share = harmonic / (harmonic + inharmonic)
        taken = share * power
        inharmonic = _next_inharmonic(power - taken, inharmonic)

        energy = gathered(taken)
        moment, totals = gathered(taken * distance), energy.sum(axis=0) + TINY
        second = gathered(taken * np.square(distance)).sum(axis=0) / totals
        variance = np.clip(second, width**2, widest)
        # Where the note is nearly silent, the pull back to the first guess prevails.
        weight = energy @ (ratios**2 / variance)
        pull = 1e-5 * weight.max() + TINY
        step = (moment @ (ratios / variance) + pull * (first_hertz - hertz)) / (weight + pull)
        hertz = np.clip(hertz + step, 0.97 * first_hertz, 1.03 * first_hertz)
        drift = (moment.sum(axis=0) - ratios * (step @ energy)) / totals / centre
        ratios = np.clip(ratios + drift, first_ratios - 0.15, first_ratios + 0.15)
    return _Fit(hertz, ratios, partial, share, energy)


def _next_inharmonic(given: Values, model: Values) -> Values:
    """Where Eq. 4 is least: between what the E step has `given` it and its own smoothed self."""
    return (given + SMOOTHNESS * _smoothed(model)) / (1 + SMOOTHNESS) + TINY


def _smoothed(power: Values) -> Values:
    return scipy.ndimage.gaussian_filter1d(power, SMOOTHING_BINS, truncate=3)


def _refined_stiffness(ratios: Values, energy: Values) -> float:
    """(ratio / n)² is a straight line in n², whose slope over its intercept is B."""
    numbers = np.arange(1, len(ratios) + 1)
    weights = np.maximum(energy / energy.max() - 1e-5, 0) ** 0.25 * numbers
    if np.count_nonzero(weights) < 2:
        return 0.0
    slope, intercept = np.polyfit(numbers**2, (ratios / numbers) ** 2, 1, w=weights)
    return float(np.clip(slope / intercept, 0, 0.05))


def _phases(spectra: Spectra, bins: Samples, fit: _Fit, cycles: Values, stiffness: float) -> Curve:
    """Starting phases that give the recording's own waveform once the note has spoken."""
    loudness = fit.energy.sum(axis=1)
    frame = min(int(np.argmax(loudness > 0.5 * loudness.max())) + 1, len(loudness) - 1)
    peaks = np.round(fit.hertz[frame] * fit.ratios / bins[1]).astype(int).clip(0, len(bins) - 1)
    turned = np.exp(-2j * np.pi * cycles[frame] * partial_ratios(len(peaks), stiffness))
    return np.angle(spectra[frame, peaks] * turned).astype(np.float32)


def _sharpness(samples: Samples, rate: int, period: float, deviation: float) -> Curve:
    """The attack's true outline over the outline that the analysis window saw."""
    steps = np.arange(0, samples.shape[1], rate / SHARPNESS_RATE).astype(int)
    peaks = np.maximum.reduceat(np.abs(samples).max(axis=0), steps)
    hold = int(period * SHARPNESS_RATE) + 2
    outline = scipy.ndimage.maximum_filter1d(peaks, hold, mode="constant", origin=(hold - 1) // 2)
    blur = deviation * SHARPNESS_RATE
    start = int(np.argmax(outline >= 0.1 * outline.max()))
    outline = outline[: int(start + 9 * blur)]
    seen = np.sqrt(scipy.ndimage.gaussian_filter1d(outline**2, blur / np.sqrt(2), mode="constant"))
    gain = scipy.ndimage.gaussian_filter1d(
        np.minimum(outline / (seen + 1e-6), 2), 1, mode="constant"
    )
    strength = np.clip((start + 3 * blur - np.arange(len(gain))) / (1.5 * blur), 0, 1)
    return (1 + strength * (gain - 1))[: int(start + 3 * blur) + 2].astype(np.float32)


def _placement(spectra: Spectra, reference: Spectra, fit: _Fit) -> NDArray[np.complex64]:
    def summed(values: Values) -> NDArray:
        return np.bincount(fit.partial.ravel(), (values * fit.share).ravel(), len(fit.ratios))

    if len(spectra) == 1:
        return np.ones((1, len(fit.ratios)), np.complex64)
    powers = np.array([summed(np.abs(channel) ** 2) for channel in spectra])
    products = (channel * reference.conj() for channel in spectra)
    angles = [np.arctan2(summed(product.imag), summed(product.real)) for product in products]
    gains = np.sqrt(powers / (powers.mean(axis=0) + 1e-30))
    return (gains * np.exp(1j * np.array(angles))).astype(np.complex64)


def _noise_mix(spectra: Spectra, fit: _Fit) -> Curve:
    """The square root of the inharmonic part's covariance between channels."""
    rest = (spectra * (1 - fit.share)).reshape(len(spectra), -1).view(np.float32)
    covariance = (rest @ rest.T).astype(np.float64)
    values, vectors = np.linalg.eigh(covariance / (covariance.diagonal().mean() + 1e-30))
    return (vectors * np.sqrt(values * (values > 1e-5)) @ vectors.T).astype(np.float32)
