import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.stft import Stft, magnitude, size_for

SOUND = Audio(np.random.default_rng(0).uniform(-1, 1, (2, 70_000)), 8000)


@pytest.mark.parametrize("stft", [Stft(16, 8), Stft(256, 64), Stft(4096, 512)])
@pytest.mark.parametrize("span", [(0, 70_000), (-300, 5), (69_990, 70_400), (123, 124), (5, 5)])
def test_unchanged_spectra_give_the_sound_back(stft, span):
    back = stft.filter(SOUND.read, *span, lambda spectra, _: spectra)
    assert back.dtype == np.float32 and back.shape == SOUND.read(*span).shape
    assert np.allclose(back, SOUND.read(*span), atol=1e-5)


def test_a_filtered_range_equals_a_slice_of_the_whole():
    def change(spectra, first):
        frames = first + np.arange(spectra.shape[1])
        return spectra * np.cos(frames[:, None] + np.arange(spectra.shape[2]))

    stft, random = Stft(512, 128), np.random.default_rng(1)
    whole = stft.filter(SOUND.read, 0, SOUND.length, change)
    for start, stop in np.sort(random.integers(SOUND.length, size=(8, 2))):
        part = stft.filter(SOUND.read, start, stop, change)
        assert np.allclose(part, whole[:, start:stop], atol=1e-6)


def test_a_frame_is_centred_on_its_time():
    click = Audio(np.arange(1000) == 5 * 64, 8000)
    assert magnitude(Stft(256, 64).analyse(click.read, 0, 12)).sum(axis=1).argmax() == 5


def test_a_tone_in_opposite_phase_shows_at_its_frequency():
    stft, wave = Stft(256, 64), np.sin(2 * np.pi * 1000 * np.arange(2000) / 8000)
    spectrum = magnitude(stft.analyse(Audio(np.stack([wave, -wave]), 8000).read, 9, 10))[0]
    assert stft.hertz(8000)[spectrum.argmax()] == 1000 and spectrum.max() == pytest.approx(64)


def test_sizes_follow_the_rate():
    assert [size_for(0.046, rate) for rate in (22_050, 44_100, 192_000)] == [1024, 2048, 8192]
