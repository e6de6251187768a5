"""Each equation of Beauchamp and Zhang's slides, against values worked out from them alone."""

import numpy as np
import pytest

from dsp.ground.audio import Audio, rms
from dsp.ground.pitch import midi_to_hertz
from dsp.instruments import InstrumentSettings, analyse_solo, revoice
from dsp.instruments.family import Family, centroid, family_of, matched, palette
from dsp.instruments.note import NOISE_CENTRES
from tests.player import heard_harmonics, rendered

RATE = 16_000
TIMES = np.arange(RATE // 2) / RATE
PAPER = InstrumentSettings(method="paper", brightness=1)


def solo_of(amplitudes, cycles=300 * TIMES):
    waves = (a * np.sin(2 * np.pi * k * cycles) for k, a in enumerate(amplitudes, 1))
    return analyse_solo(Audio(sum(waves), RATE))


def test_the_inputs_pitch_centroid_and_rms():
    """f_cg = 300 ((0.4 + 2 × 0.2 + 3 × 0.2) / 0.8 − 1) = 225 Hz, and Σ A² = 0.24."""
    solo = solo_of([0.4, 0.2, 0.2])
    hertz = midi_to_hertz(solo.pitch[50])
    assert (hertz, hertz * (solo.centroids[0, 50] - 1)) == pytest.approx((300, 225), rel=0.02)
    assert np.sqrt(2) * solo.level[50] == pytest.approx(np.sqrt(0.24), rel=0.01)


def test_an_envelope_is_read_in_straight_lines_between_bands_and_up_to_its_limit():
    """A harmonic a quarter of the way from a band at 1 to one at 5 gets 2."""
    hertz = 0.75 * NOISE_CENTRES[10] + 0.25 * NOISE_CENTRES[11]
    envelope = np.where(np.arange(40) <= 10, 1.0, 5.0)
    sampled = Family(envelope[None], 3.5 * hertz, 0.1).sampled(hertz)[0]
    assert sampled[:5] == pytest.approx(np.array([2, 5, 5, 0, 0]) / np.sqrt(54))


@pytest.mark.parametrize(
    ("wanted", "spectrum"),
    [
        (1.75, [0.375, 0.5, 0.125]),  # a quarter of the way from SP₁ to SP₂
        (1.1, [0.9, 0.1, 0]),  # a fifth of the way from SP₀ to SP₁
        (2.9, [0, 0.5, 0.5]),  # brighter than the family
    ],
)
def test_the_two_envelopes_that_straddle_a_centroid_are_mixed_to_meet_it(wanted, spectrum):
    members = np.float32([[1, 0, 0], [0.5, 0.5, 0], [0, 0.5, 0.5]])
    assert centroid(members, 1) == pytest.approx([1, 1.5, 2.5])
    found = matched(members[None], np.array([wanted]), 1)[0]
    assert found == pytest.approx(spectrum / np.linalg.norm(spectrum), abs=1e-6)


def test_the_papers_palette_is_a_sine_and_the_family_and_nothing_else(instrument):
    plain, family = palette(instrument, 69, "paper"), family_of(instrument, 1).sampled(440)
    assert plain.members[0].tolist() == [1] + [0] * 95
    assert sorted(plain.members[1:].tolist()) == sorted(family.tolist())
    assert not plain.noise_shape.any()
    shrill = solo_of([0.05] * 14, 440 * TIMES)
    heard = heard_harmonics(rendered(revoice(shrill, instrument, PAPER)), 69)
    assert heard == pytest.approx(plain.members[-1, :12], abs=0.01)


def test_the_envelope_is_rescaled_to_the_inputs_rms(instrument):
    result = rendered(revoice(solo_of([0.3, 0.4]), instrument, PAPER)).between(0.1, 0.4)
    assert rms(result.samples) == pytest.approx(0.5 / np.sqrt(2), rel=0.01)


def test_additive_synthesis_integrates_a_moving_pitch(instrument):
    """From 300 Hz rising by 200 Hz a second, 0.1 to 0.4 s hold 105 cycles; f × t would give 120."""
    result = rendered(revoice(solo_of([0.3], 300 * TIMES + 100 * TIMES**2), instrument, PAPER))
    crossings = np.diff(result.between(0.1, 0.4).samples[0] > 0).sum()
    assert crossings == pytest.approx(210, abs=1)
