"""How loud a sound seems, after ITU-R BS.1770, quickly enough to follow a slider."""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground.audio import Reader, remix
from dsp.ground.speakers import Speakers, loudness_weights, resolved

GATE_SECONDS = 0.4
FRAMES_PER_GATE = 8
MAX_SAMPLES = 1 << 21
RELATIVE_GATE = 10 ** (-10 / 10)
SILENCE_GATE = 10 ** (-60 / 10)

# The standard's two filters, as numerator and denominator at 48 kHz.
K_WEIGHTING = (
    (
        (1.53512485958697, -2.69169618940638, 1.19839281085285),
        (1, -1.69065929318241, 0.73248077421585),
    ),
    ((1, -2, 1), (1, -1.99004745483398, 0.99007225036621)),
)


def loudness(read: Reader, length: int, rate: int, speakers: Speakers = ()) -> float:
    """Gated, K-weighted loudness in LUFS; minus infinity for silence.

    A long sound is judged on a bounded number of blocks spread over it, always the same ones,
    so the difference between two versions of a song is more exact than either figure. Unlike the
    standard, the gate for silence is relative, so a very quiet sound has a loudness too.
    """
    return gated(block_powers(read, length, rate, speakers))


def block_powers(
    read: Reader, length: int, rate: int, speakers: Speakers = ()
) -> NDArray[np.floating]:
    """The K-weighted power of blocks of `GATE_SECONDS`, spread over the sound."""
    frame = scipy.fft.next_fast_len(round(GATE_SECONDS * rate / FRAMES_PER_GATE), real=True)
    size = frame * FRAMES_PER_GATE
    weights = np.repeat(k_weights(frame, rate), 2)
    powers = np.empty(len(starts := _block_starts(length, size)))
    for index, start in enumerate(starts):
        samples = read(start, start + size)
        spectra = scipy.fft.rfft(samples.reshape(len(samples), -1, frame)).view(np.float32)
        channels = loudness_weights(resolved(speakers, len(samples)))
        energy = channels @ (np.square(spectra) @ weights).sum(axis=1)
        powers[index] = energy / min(size, max(length, 1))
    return powers


def played_loudness(read: Reader, length: int, rate: int, speakers: Speakers = ()) -> float:
    """The loudness on two speakers: mono sounds on both, and surround is mixed down."""
    return loudness(lambda start, stop: remix(read(start, stop), 2, speakers), length, rate)


def gated(powers: NDArray[np.floating]) -> float:
    """LUFS from the K-weighted powers of blocks of `GATE_SECONDS`."""
    if not powers.any():
        return -math.inf
    return -0.691 + 10 * math.log10(powers[passes_gates(powers)].mean())


def passes_gates(powers: NDArray[np.floating]) -> NDArray[np.bool_]:
    sounding = powers > SILENCE_GATE * powers.max()
    return powers > RELATIVE_GATE * powers[sounding].mean() if sounding.any() else sounding


def _block_starts(length: int, size: int) -> list[int]:
    """One block in each of several equal stretches, placed so that no beat lines up with them."""
    count = min(max(MAX_SAMPLES // size, 24), 2 * length // size + 1)
    places = (np.arange(count) + np.arange(count) * 0.618034 % 1) / count
    return [round(place * max(length - size, 0)) for place in places]


def k_weights(frame: int, rate: int) -> NDArray[np.float32]:
    """For each bin of a frame's spectrum: its weight in the filtered energy."""
    turn = np.exp(2j * np.pi * np.minimum(np.fft.rfftfreq(frame, 1 / rate) / 48_000, 0.5))
    weights = np.full(len(turn), 2 / frame)
    for numerator, denominator in K_WEIGHTING:
        weights *= np.abs(np.polyval(numerator, turn) / np.polyval(denominator, turn)) ** 2
    return weights.astype(np.float32)
