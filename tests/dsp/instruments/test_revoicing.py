from dataclasses import replace

import numpy as np
import pytest

from dsp.ground.audio import Audio, rms
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.reading import read_audio
from dsp.instruments import InstrumentSettings, analyse_solo, revoice
from tests.player import RATE, heard_harmonics, line, note, pitch_curve, rendered, true_harmonics


def revoiced(audio, instrument, **settings):
    return revoice(analyse_solo(audio), instrument, InstrumentSettings(**settings))


def hum(pitch, second=0.3, seconds=0.5):
    """Far duller than the instrument."""
    phase = 2 * np.pi * midi_to_hertz(pitch) * np.arange(round(seconds * RATE)) / RATE
    return Audio(0.2 * (np.sin(phase) + second * np.sin(2 * phase)), RATE, "hum.wav")


def test_pitch_and_level_are_kept(instrument):
    solo = line([55, 62, 59], 0.4, vibrato=5, decay=2)
    result = rendered(revoiced(solo, instrument))
    assert result.length == solo.length
    assert np.percentile(np.abs(pitch_curve(result) - pitch_curve(solo)), 90) < 0.05
    for start in np.arange(0.05, 1.1, 0.2):
        before, after = (rms(x.between(start, start + 0.1).samples) for x in (solo, result))
        assert after == pytest.approx(before, rel=0.05)


@pytest.mark.parametrize(("method", "exponent"), [("blend", 2), ("paper", 1)])
@pytest.mark.parametrize("second", [0.2, 1.5])
def test_brightness_1_keeps_the_centroid(instrument, method, exponent, second):
    solo = hum(63, second)
    result = rendered(revoiced(solo, instrument, brightness=1, method=method))
    before, after = (
        np.average(np.arange(1, 13), weights=heard_harmonics(x, 63) ** exponent)
        for x in (solo, result)
    )
    assert after == pytest.approx(before, rel=0.07)


def test_amount_morphs_from_the_solo_to_the_instrument(instrument):
    solo = hum(63)
    results = [
        rendered(revoiced(solo, instrument, amount=a, brightness=0)) for a in (0, 0.1, 0.5, 1)
    ]
    np.testing.assert_array_equal(results[0].samples, solo.samples)
    distances = [np.linalg.norm(heard_harmonics(x, 63) - true_harmonics(63)) for x in results]
    assert distances == sorted(distances, reverse=True) and distances[-1] < 0.1
    assert [rms(x.samples) for x in results] == pytest.approx([rms(solo.samples)] * 4, rel=0.05)


def test_a_line_out_of_range_is_named_and_can_be_moved(instrument):
    assert "outside the range of reed" in revoiced(hum(86), instrument).notices[0]
    moved = revoiced(hum(86), instrument, fit_range=True, transpose=-2)
    assert np.median(pitch_curve(rendered(moved))) == pytest.approx(72, abs=0.02)
    assert not moved.notices


def test_consonants_and_rests_play_no_note(instrument):
    hiss = np.diff(np.random.default_rng(0).normal(0, 0.05, RATE // 4 + 1))[None]
    parts = note(57, 0.4).samples, hiss, 0 * hiss, note(64, 0.4).samples
    audio = Audio(np.concatenate(parts, axis=1), RATE)
    solo = analyse_solo(audio)
    assert set(np.round(solo.pitch[solo.voiced > 0])) == {57, 64}
    for breath in (0, 0.5):
        result = rendered(revoice(solo, instrument, InstrumentSettings(breath=breath)))
        gap = breath * audio.between(0.43, 0.87).samples
        np.testing.assert_allclose(result.between(0.43, 0.87).samples, gap, atol=1e-6)


@pytest.mark.parametrize("chord", [(60, 64, 67), (57, 64), (60, 61), (48, 55, 63, 70)])
def test_chords_get_a_warning(instrument, chord):
    audio = Audio(sum(note(pitch).samples for pitch in chord), RATE)
    assert "several notes at once" in revoiced(audio, instrument).notices[0]


@pytest.mark.parametrize("length", [1, RATE // 2])
@pytest.mark.parametrize("level", [0, 0.1])
def test_with_no_pitch_nothing_changes_and_the_user_is_told(instrument, length, level):
    audio = Audio(np.random.default_rng(0).normal(0, level, length), RATE)
    played = revoiced(audio, instrument)
    np.testing.assert_array_equal(rendered(played).samples, audio.samples)
    assert "No pitch" in played.notices[0]


def test_a_range_equals_the_slice_and_level_does_not_matter(instrument):
    audio = line([55, 62], rest=0.1)
    played = revoiced(audio, instrument, amount=0.6, transpose=3)
    whole = rendered(played)
    for start, stop in ((-50, 333), (5001, 9000), (whole.length - 7, whole.length + 90), (-9, -2)):
        np.testing.assert_allclose(played.read(start, stop), whole.read(start, stop), atol=2e-6)
    quiet = revoiced(audio.with_samples(audio.samples / 1024), instrument, amount=0.6, transpose=3)
    np.testing.assert_allclose(rendered(quiet).samples * 1024, whole.samples, atol=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_any_rate_image_and_settings(instrument, seed):
    random = np.random.default_rng(seed)
    rate = (8_000, 11_025, 44_100, 48_000, 96_000, 192_000)[seed]
    gains = np.array([1, *random.choice([-1, 0, 0.5], seed)])[:, None]
    sung = note(random.uniform(50, 70), (0.1, 0.3)[seed % 2], rate=rate, attack=0.01)
    audio = sung.with_samples(gains * (sung.samples.clip(-0.3, 0.3) + 0.1 * (seed % 3)))
    few = replace(instrument, notes=instrument.notes[: seed + 1])
    settings = dict(zip(("amount", "brightness", "breath"), random.random(3)))
    result = rendered(revoiced(audio, few, transpose=int(random.integers(-24, 25)), **settings))
    assert (result.rate, result.samples.shape) == (rate, audio.samples.shape)
    assert result.samples[0].std() == pytest.approx(sung.samples.std(), rel=0.3)
    np.testing.assert_allclose(result.samples, gains * result.samples[0], atol=1e-4)


def test_a_real_singer_gives_no_octave_jumps(shared_audio):
    solo = analyse_solo(read_audio(shared_audio / "solos" / "voice.flac").between(0, 10))
    assert not solo.polyphonic
    assert np.ptp(solo.pitch[solo.voiced > 0]) < 12


@pytest.mark.parametrize("decibels", [-19, -25, -37])
def test_a_trace_at_half_the_pitch_does_not_pull_a_high_note_down(decibels):
    """As when the note before, an octave below, still rings in the room."""
    low, high = hum(72, 0.2, 0.4).samples, hum(84, 0.2, 0.4).samples
    legato = np.concatenate([low, high + low * 10 ** (decibels / 20), low], axis=1)
    solo = analyse_solo(Audio(legato, RATE))
    assert solo.pitch[(solo.times > 0.45) & (solo.times < 0.75)] == pytest.approx(84, abs=0.1)
