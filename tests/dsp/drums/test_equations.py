"""Section 3 of Nakamura et al. (2014), against values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from dsp.drums import DrumSettings, paper, percussive
from dsp.drums.alignment import best_path, normalised
from dsp.drums.bases import Bases, paper_stft
from dsp.drums.parts import Gains
from dsp.ground.audio import Audio, rms
from dsp.ground.nmf import divergence, factorise

RATE = 22_050
STFT = paper_stft(RATE)
REPLACED = Gains(np.float32([0]), np.float32([1]), 1.0)


def one_basis(spectrum, frames):
    return Bases(RATE, np.float32([spectrum / spectrum.sum()]), np.ones((frames, 1), np.float32))


def path(song, reference, impurity=None, **settings):
    impurity = np.zeros(len(reference)) if impurity is None else np.array(impurity, float)
    return list(best_path(np.array(song), np.array(reference), impurity, DrumSettings(**settings)))


def test_the_i_divergence_and_one_nmf_step():
    """From U = H = 1: U becomes the rows' means, and H the columns' sums over ΣU = 5."""
    data, ones = np.array([[1.0, 2], [3, 4]]), np.ones((2, 1))
    assert divergence(data, ones @ ones.T) == pytest.approx(np.log(4 * 27 * 256) - 6)
    activations, bases = factorise(data, ones, ones.T, iterations=1)
    assert activations[:, 0] == pytest.approx([1.5, 3.5]) and bases[0] == pytest.approx([0.8, 1.2])


def test_the_wiener_filter_shares_by_power():
    bases = Bases(RATE, np.float32([[0.75, 0.25], [0.5, 0.5]]), np.float32([[4, 8]]))
    first = bases.mask(np.float32([[1], [0]]), bases.activations)
    assert first[0] == pytest.approx([9 / (9 + 16), 1 / (1 + 16)])


@pytest.mark.parametrize(("hertz", "gain"), [(1000, 1.5), (9000, 0.5)])
def test_equalising_multiplies_by_the_ratio_of_the_bases(hertz, gain):
    tone = Audio(np.sin(2 * np.pi * hertz * np.arange(4096) / RATE), RATE)
    dark = np.where(np.arange(STFT.bins) < STFT.bins / 2, 3.0, 1.0)
    read = paper.equalise(
        tone.read, one_basis(np.ones(STFT.bins), 16), one_basis(dark, 16), (0,), REPLACED
    )
    np.testing.assert_allclose(read(1000, 3000), gain * tone.read(1000, 3000), atol=0.005)


def test_activations_are_normalised_to_their_loud_hits():
    assert normalised(np.tile([8.0, 2, 0], 100))[:3] == pytest.approx([1, 0.25, 0], abs=0.02)


def test_eq_15_the_divergence_runs_from_the_song_to_the_reference():
    """D(0.5 ‖ 0.2) = 0.158 and D(0.5 ‖ 1) = 0.153; the other way round, 0.117 and 0.193."""
    assert path([0.5], [0.2, 1.0]) == [1]


@pytest.mark.parametrize(("impurity", "chosen"), [(0.50, 0), (0.52, 1)])
def test_eq_15_weighs_the_fit_against_p(impurity, chosen):
    """The second frame costs 10 · 0.153, which β = 3 outweighs from P = 0.511."""
    assert path([0.5], [0.5, 1.0], [impurity, 0], alpha=10, beta=3) == [chosen]


@pytest.mark.parametrize(("gamma", "chosen"), [(0.85, [0, 0]), (0.95, [0, 1])])
def test_eq_14_and_16_weigh_a_jump_against_a_straight_step(gamma, chosen):
    """Straight on costs 1 + 20 · D(1 ‖ 0.5) = 4.86, and a jump 3 + γ · (1 + 1)."""
    assert path([1.0, 1.0], [1.0, 0.5], alpha=20, gamma=gamma, jump_cost=3) == chosen


def test_p_is_the_negative_log_posterior(monkeypatch):
    monkeypatch.setattr(percussive, "_model", lambda: (np.zeros(24, np.float32), np.log(3)))
    spectra = np.ones((1, STFT.bins), np.float32)
    assert percussive.impurity(spectra, STFT.hertz(RATE)) == pytest.approx(-np.log(3 / 4))


def test_pasting_avoids_the_frames_in_which_a_note_sounds():
    """The activations cannot tell the reference's note from its noise; only P_τ can."""
    length, random = 60 * STFT.hop, np.random.default_rng(0)
    note = sum(np.sin(2 * np.pi * 431 * k * np.arange(length) / RATE) for k in (1, 2, 3))
    reference = Audio(np.concatenate([note, random.normal(size=length), note]), RATE)
    song, flat = Audio(random.normal(size=length // 3), RATE), np.ones(STFT.bins)
    palette = paper.make_palette(reference, one_basis(flat, 180))
    rhythm = paper.make_rhythm(song, one_basis(flat, 20))

    def share_of_note(palette):
        read = paper.paste(song.read, rhythm, palette, (0,), REPLACED, DrumSettings())
        spectrum = np.abs(np.fft.rfft(read(0, song.length)))[0]
        return rms(spectrum[np.fft.rfftfreq(song.length, 1 / RATE) < 1500]) / rms(spectrum)

    assert share_of_note(palette) < 1.3
    assert share_of_note(replace(palette, impurity=0 * palette.impurity)) > 2
