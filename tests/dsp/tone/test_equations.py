"""Section 2 of Nakamura et al. (2014), against values worked out by hand or from the text."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from dsp.ground.audio import Audio
from dsp.ground.stft import magnitude
from dsp.tone import HERTZ, Gains, paper
from dsp.tone.envelopes import Mixture, paper_mixture
from dsp.tone.excerpts import stft_for

# Two Gaussians on three bins, small enough for pencil and paper.
SMALL = Mixture(np.arange(3.0), np.float32([[1, 1, 0], [0, 1, 1]]), np.float32([4, 2]))
SPECTRUM = np.float32([[1, 2, 5]])  # so both fits start at a = (4, 4), where Ψ = (4, 8, 4)


def test_eq_1_the_gaussians():
    mixture = paper_mixture(22_050)
    printed = np.exp(-((mixture.hertz - 7 * 11_025 / 30) ** 2) / (2 * 240**2))
    printed /= np.sqrt(2 * np.pi * 240**2)
    np.testing.assert_allclose(mixture.shapes[6], printed * 22_050 / 512, atol=1e-6)


def test_eq_2_by_hand():
    """(1·2 + √(2² + 4·(1 + 1²)·4)) / (2·(1 + 1²)), and (3 + √(9 + 4·10·1)) / 20."""
    assert paper.envelope_gain(*np.array([[1, 3], [1, 1], [2, 1], [4, 1]])) == pytest.approx(
        [2, 0.5]
    )


def test_eq_2_minimises_the_divergence_that_it_comes_from():
    mean, variance, wanted_mean, wanted_variance = values = np.array([2.0, 0.3, 0.7, 1.9])

    def divergence(gain):
        spread = gain**2 * variance / wanted_variance
        return spread - np.log(spread) + (gain * mean - wanted_mean) ** 2 / wanted_variance

    best = minimize_scalar(divergence, bounds=(0.01, 10)).x
    assert paper.envelope_gain(*values) == pytest.approx(best, abs=1e-4)


def test_eq_2_gives_each_envelope_its_own_gain():
    def statistics(bottom, top):
        means = np.outer([bottom, top], np.ones(len(HERTZ)))
        return paper.EnvelopeStatistics(means, means**2, 1e6, np.zeros(len(HERTZ)))

    gains = paper.gains(statistics(1, 10), statistics(0.2, 20))
    assert gains.top == pytest.approx(0, abs=1e-6)  # ×2, and then back to the song's loudness
    assert gains.bottom == pytest.approx(-20)


@pytest.mark.parametrize("rho", [0.05, 0.5])
def test_eq_3_and_4_on_a_sound(rho):
    rate, bottom_gain, top_gain = 22_050, 0.25, 2.0
    noise = np.random.default_rng(0).normal(size=4096)
    sound = Audio(noise + 5 * np.sin(np.arange(4096) / 3), rate)
    stft = stft_for(rate, hops=2)

    def as_printed(spectra, _):
        s, bottom, top = paper_mixture(rate).envelopes(magnitude(spectra))
        x = (np.log(s) - np.log(bottom * top) / 2) / (rho * np.maximum(np.log(top / bottom), 1e-3))
        f = 1 / (1 + np.exp(-x.clip(-50, 50)))
        new = np.exp(np.log(bottom_gain * s) + np.log(top_gain / bottom_gain) * f)
        spectra[..., 2:] *= (new / s)[:, 2:]
        return spectra

    bottom, top = (np.full(len(HERTZ), 20 * np.log10(gain)) for gain in (bottom_gain, top_gain))
    read = paper.reader(sound.read, rate, Gains((bottom + top) / 2, top - bottom), rho)
    np.testing.assert_allclose(
        read(0, 4096), stft.filter(sound.read, 0, 4096, as_printed), atol=1e-3
    )


def test_eq_5_and_6_the_bottom_cost():
    """Ψ / S = (4, 4, 0.8)."""
    assert SMALL.bottom_cost(np.float32([[4, 4]]), SPECTRUM) == pytest.approx(5.8 - np.log(12.8))


def test_eq_7_and_8_one_step_of_the_bottom_fit():
    """Σλ = 1.5 for both, and Σψ/S = (1.5, 0.7)."""
    assert SMALL.fit_bottom(SPECTRUM, 1)[0] == pytest.approx([1, 1.5 / 0.7])


def test_eq_9_the_top_cost():
    """The penalty is 4·1/4 + 2·2/4, and S / Ψ = (0.25, 0.25, 1.25)."""
    cost = SMALL.top_cost(np.float32([[4, 4]]), SPECTRUM, np.float32([[1, 2]]))
    assert cost == pytest.approx(2 + 1.75 - np.log(1.25 / 16) - 3)


def test_eq_10_to_13_one_step_of_the_top_fit():
    """Σv²S/ψ = (1.5, 5.5), η·a = (4, 4), and Σψ/h = 0.375 for both."""
    top = SMALL.fit_top(SPECTRUM, np.float32([[1, 2]]), 1)
    assert top[0] == pytest.approx(np.sqrt([5.5 / 0.375, 9.5 / 0.375]))


def test_the_top_is_held_at_the_bottom():
    loose = Mixture(SMALL.hertz, SMALL.shapes, np.zeros(2, np.float32))
    assert loose.fit_top(SPECTRUM, np.float32([[3, 2]]), 1)[0, 0] == 3  # and not √(1.5 / 0.375)
