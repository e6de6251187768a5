import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.tone import frame_envelopes
from dsp.tone.curves import peakiness
from dsp.tone.envelopes import paper_mixture, warped_mixture
from dsp.tone.paper import envelope_gain

MIXTURES = [paper_mixture(22_050), warped_mixture(44_100)]


def spiky_spectra(mixture):
    random = np.random.default_rng(0)
    spectra = random.rayleigh(1, (5, len(mixture.hertz))) / (1 + mixture.hertz / 500)
    spectra[:, ::9] *= 20
    return spectra.astype(np.float32)


@pytest.mark.parametrize("mixture", MIXTURES)
def test_each_fit_lowers_its_cost_at_every_step(mixture):
    spectra = spiky_spectra(mixture)
    bottom = mixture.fit_bottom(spectra)
    lower = [mixture.bottom_cost(mixture.fit_bottom(spectra, n), spectra) for n in range(11)]
    upper = [
        mixture.top_cost(mixture.fit_top(spectra, bottom, n), spectra, bottom) for n in range(11)
    ]
    assert (np.diff(lower) < 0).all()
    assert (np.diff(upper) < 0).all()


@pytest.mark.parametrize("mixture", MIXTURES)
def test_the_envelopes_lie_along_the_dips_and_the_peaks(mixture):
    spectra, bottom, top = mixture.envelopes(spiky_spectra(mixture))
    assert (top >= bottom).all()
    assert np.mean(spectra < bottom) < 0.4
    assert np.mean(spectra > top) < 0.2


def test_the_paper_mixture_has_the_printed_constants_at_the_printed_rate():
    mixture = paper_mixture(22_050)
    assert mixture.shapes.shape == (30, 257)
    assert mixture.hertz[mixture.shapes[0].argmax()] == pytest.approx(367.5, abs=22)
    assert mixture.closeness[[0, 9]] == pytest.approx([100, 10])


def test_equation_2_recovers_a_plain_gain():
    mean, variance = np.random.default_rng(0).uniform(0.1, 5, (2, 20))
    assert envelope_gain(mean, variance, mean, variance) == pytest.approx(1)
    assert envelope_gain(mean, variance, 3 * mean, 9 * variance) == pytest.approx(3)


def test_the_soft_rule_becomes_the_threshold_rule_as_rho_vanishes():
    excess = np.array([-3, -0.1, 0.1, 3], np.float32)
    assert peakiness(excess, np.float32(2), 1e-4) == pytest.approx([-0.5, -0.5, 0.5, 0.5])
    sigmoid = 1 / (1 + np.exp(-excess / (0.2 * 2)))
    assert peakiness(excess, np.float32(2), 0.2) + 0.5 == pytest.approx(sigmoid, abs=1e-6)


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_frame_envelopes_show_a_sine_at_its_frequency_and_level(rate):
    sine = Audio(0.5 * np.sin(2 * np.pi * 1000 * np.arange(rate // 2) / rate), rate)
    hertz, spectrum, bottom, top = frame_envelopes(sine, rate // 4)
    peak = spectrum.argmax()
    assert hertz[peak] == pytest.approx(1000, abs=22)
    assert spectrum[peak] == pytest.approx(0.5, rel=0.2)
    assert top[peak] > 10 * bottom[peak]


def test_frame_envelopes_of_silence_and_beyond_the_end_are_finite():
    for at_sample in (-5000, 0, 10**7):
        assert np.isfinite(frame_envelopes(Audio(np.zeros((2, 100)), 44_100), at_sample)).all()
