"""Each equation of Abe et al., against values worked out from the paper alone."""

import numpy as np
import pytest

from benchmarks.instruments_abe import distance
from dsp.ground.audio import Audio, rms
from dsp.ground.progress import QUIET
from dsp.instruments import InstrumentSettings, Note, analyse_note, features, fit, shift
from dsp.instruments.duration import Outline, find_outline, find_vibrato, time_map
from dsp.instruments.features import Timbre
from dsp.instruments.performance import Performance
from tests.player import rendered

RATE = 8000
TIMES = np.arange(RATE) / RATE
FRAMES = np.arange(401) / 200


def modelled(amplitudes, bend=0.0, pitch=69.0, noise=0.0):
    """A note of two seconds. `noise` is the level of one band, near 2.5 kHz."""
    amplitudes = (np.zeros((len(FRAMES), 1)) + amplitudes).astype(np.float32)
    bands = np.zeros((len(FRAMES), 40), np.float32)
    bands[:, 18:21] = noise / np.sqrt(3)
    phases = np.float32([0.5, 1.5][: amplitudes.shape[1]])
    return Note(
        "", pitch, 0.0, 200.0, np.float32(0 * FRAMES + bend), amplitudes, phases, bands, np.ones(1)
    )


def played(note):
    timbre = Timbre(note.harmonics, note.noise_shape, 0.0)
    return Performance(note, timbre, pitch=note.pitch, stretch=1, rate=RATE).read(0, RATE)[0]


def test_eq_1_and_12_a_sound_parts_into_its_partials_amplitudes_and_its_noise():
    sound = 0.4 * np.sin(2 * np.pi * 440 * TIMES) + 0.2 * np.sin(2 * np.pi * 880 * TIMES)
    note = fit.fit_note(
        Audio(sound + np.random.default_rng(0).normal(0, 0.02, RATE), RATE), 69
    ).note
    assert note.amplitudes[20:-20, :2].mean(axis=0) == pytest.approx([0.4, 0.2], rel=0.01)
    assert np.sqrt(np.square(note.noise[20:-20]).sum(axis=1).mean()) == pytest.approx(0.02, rel=0.2)


def test_eq_2_3_and_4_em_finds_the_model_that_made_a_spectrogram():
    hertz, floor, sigma = np.arange(0, 1000, 8.0), 1e-4, 8.0
    pitch, weights = np.array([200, 201, 203.0]), np.array([0.6, 0.3, 0.1])
    envelopes = np.array([[0.5, 0.2, 0.1], [0.3, 0.3, 0.1], [0.2, 0.5, 0.8]])  # frames, partials
    away = hertz - pitch[:, None, None] * np.array([1, 2, 3])[:, None]
    peaks = 8 * np.exp(-(away**2) / (2 * sigma**2)) / np.sqrt(2 * np.pi * sigma**2)
    harmonic = (weights[:, None] * envelopes[..., None] * peaks).sum(axis=1)
    power, bins = np.float32(harmonic + floor), np.float32(hertz)
    found = fit._maximise(power, bins, np.full(3, 201.5), np.array([1.0, 2, 3]), sigma, QUIET)
    assert found.hertz[:, None] * found.ratios == pytest.approx(
        np.outer(pitch, [1, 2, 3]), rel=1e-3
    )
    assert found.energy == pytest.approx(weights * envelopes, rel=0.06)
    assert found.share == pytest.approx(harmonic / (harmonic + floor), abs=0.15)


def test_eq_4_the_inharmonic_model_is_drawn_to_its_smoothed_self():
    """∂J/∂M = 0 gives M = (G + β M̄) / (1 + β), with β = 2 and a Gaussian of 3 bins."""
    model, given = np.zeros((1, 41), np.float32), np.full((1, 41), 0.6, np.float32)
    model[0, 20] = 1
    top = 1 / (3 * np.sqrt(2 * np.pi))
    wanted = [(0.6 + 2 * top) / 3, (0.6 + 2 * top * np.exp(-0.5)) / 3, 0.2]
    assert fit._next_inharmonic(given, model)[0, [20, 23, 0]] == pytest.approx(wanted, rel=0.002)


def test_eq_5_the_ratio_multiplies_the_pitch():
    seed = analyse_note(Audio(0.3 * np.sin(2 * np.pi * 400 * TIMES), RATE))
    result = rendered(shift(seed, InstrumentSettings(ratio=1.37))).samples[0]
    assert np.abs(np.fft.rfft(result)).argmax() == 548


def test_the_feature_functions_are_cubics_in_pitch():
    def first(x):
        return 0.6 + 0.1 * x - 0.05 * x**2 + 0.08 * x**3

    def noise(x):
        return 0.02 * np.exp(0.5 * x - 0.3 * x**3)

    notes = [
        modelled([first(x), np.sqrt(1 - first(x) ** 2)], pitch=60 + 12 * x, noise=noise(x))
        for x in (-1, -0.6, -0.2, 0, 0.7, 1)
    ]
    timbre = features.cubic(notes, 64.8, notes[0])
    assert timbre.harmonics[0] == pytest.approx(0.63712, abs=0.002)
    assert np.linalg.norm(timbre.noise_shape) == pytest.approx(0.023964, rel=0.005)


def test_eq_6_the_steady_part_is_loud_and_changes_slowly():
    """The level waits below Th, climbs fast, then slowly from 0.5 s, and drops fast from 1.5 s."""
    level = np.exp(np.interp(FRAMES, [0, 0.2, 0.5, 0.7, 1.5, 2], [-2, -2, -0.3, 0, 0, -2]))
    outline = find_outline(modelled(level[:, None]))
    assert (outline.onset, outline.offset) == pytest.approx((0.51, 1.5), abs=0.015)


def test_only_the_steady_part_is_stretched():
    new, old = time_map(Outline(0, 0.2, 1.7, 2, plucked=False), 2, 3)
    assert np.interp([0.1, 0.2, 2.95, 5.7, 5.9], new, old) == pytest.approx(
        [0.1, 0.2, 0.95, 1.7, 1.9]
    )


def test_eq_7_and_8_a_trajectory_is_its_mean_and_a_sinusoid_that_can_go_on():
    vibrato = find_vibrato(modelled([1.0], bend=0.1 + 0.3 * np.cos(2 * np.pi * 6 * FRAMES + 1)))
    assert vibrato.steady_bend[100:300] == pytest.approx(0.1, abs=0.01)
    # At half speed, the middle of the note lasts twice as long and still swings 6 times a second.
    places = np.arange(801) / 2
    turns = vibrato.continued(places, 1)
    swing = (np.interp(places, np.arange(401), vibrato.bend_depth) * turns).real[200:600]
    assert np.abs(np.fft.rfft(swing)).argmax() == 12
    assert np.abs(swing).max() == pytest.approx(0.3, abs=0.01)


def test_eq_9_the_sound_is_the_partials_plus_the_noise():
    pure, noisy = (played(modelled([0.4], noise=level)) for level in (0, 0.05))
    assert rms(pure) == pytest.approx(0.4 / np.sqrt(2), rel=0.01)
    assert rms(noisy - pure) == pytest.approx(0.05, rel=0.25)


def test_eq_10_and_11_each_phase_is_the_integral_of_its_frequency():
    """Rising an octave a second, f = 440 × 2^t, whose integral is 440 (2^t − 1) / ln 2."""
    turned = 2 * np.pi * 440 * (2**TIMES - 1) / np.log(2)
    wanted = 0.4 * np.cos(turned + 0.5) + 0.1 * np.cos(2 * turned + 1.5)
    assert played(modelled([0.4, 0.1], bend=12 * FRAMES)) == pytest.approx(wanted, abs=0.005)


def test_eq_13_and_14_distances_are_squared_and_taken_by_the_frame():
    assert distance(np.array([[1, 2], [3, 4], [0, 0]]), np.array([[1, 0], [0, 4], [1, 0]])) == 7
