import numpy as np
import pytest
import soxr

from dsp.ground.audio import Audio, rms
from dsp.ground.limiter import Limiter, true_peak

RATE = 48_000
CEILING = 10 ** (-1 / 20)


def limited(audio):
    return audio.with_samples(Limiter(audio.rate, CEILING).read(audio.read, 0, audio.length))


def bursts(rate):
    random = np.random.default_rng(0)
    noise = soxr.resample(random.normal(size=(rate * 9 // 10, 2)), 0.9, 1).T
    return Audio(noise * np.repeat(random.uniform(0, 2, 50) ** 3, rate // 50), rate)


@pytest.mark.parametrize(
    ("share", "degrees", "level", "wanted"),
    [(4, 0, 0.5, -6), (4, 45, 0.5, -6), (6, 60, 0.5, -6), (8, 67.5, 0.5, -6), (4, 45, 1.41, 3)],
)
def test_the_true_peak_cases_of_ebu_tech_3341(share, degrees, level, wanted):
    wave = level * np.sin(2 * np.pi * np.arange(9600) / share + np.radians(degrees))
    audio = Audio(wave * np.minimum(np.hanning(9600) * 3, 1), RATE)
    assert 20 * np.log10(true_peak(audio.read, audio.length)) == pytest.approx(wanted, abs=0.1)


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_another_meter_finds_nothing_over_the_ceiling(rate):
    peak = np.abs(soxr.resample(limited(bursts(rate)).samples.T, 1, 8, "VHQ")).max()
    assert 0.97 * CEILING < peak <= CEILING


@pytest.mark.parametrize("span", [(0, 1), (-70, 5000), (12_345, 12_399), (47_000, 49_000), (9, 9)])
def test_a_range_equals_that_slice_of_the_whole(span):
    audio = bursts(RATE)
    part = Limiter(RATE, CEILING).read(audio.read, *span)
    assert np.allclose(part, limited(audio).read(*span), atol=1e-6)


def test_it_acts_only_around_a_peak_and_on_both_channels_alike():
    samples = np.full((2, RATE), 0.25, np.float32)
    samples[0, 24_000] = 2
    gain = limited(Audio(samples, RATE)).samples / samples
    assert np.allclose(gain[0], gain[1]) and gain[1, 24_000] == pytest.approx(0.44, abs=0.01)
    assert (gain[:, :23_700] == 1).all() and (gain[:, 28_500:] == 1).all()
    assert np.abs(np.diff(gain[1])).max() < 0.01


def test_a_bass_note_is_turned_down_and_not_bent():
    note = Audio(2 * np.sin(2 * np.pi * 41 * np.arange(RATE) / RATE), RATE)
    middle = limited(note).read(12_000, 36_000)
    assert rms(middle - note.read(12_000, 36_000) * np.abs(middle).max() / 2) < 0.002 * rms(middle)
