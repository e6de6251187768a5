from dataclasses import replace

import numpy as np
import pytest

from dsp.ground.audio import Audio, rms
from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.instruments import analyse_note, find_outline, learn, study
from dsp.instruments.family import centroid, matched, palette
from tests.player import RATE, line, note, true_harmonics

NOISE = Audio(np.random.default_rng(0).normal(0, 0.1, RATE), RATE, "hiss.wav")


def pitches(recording):
    return [round(found.pitch) for found in study(recording).notes]


def test_em_recovers_the_harmonics_the_noise_and_the_trajectory():
    fitted = analyse_note(note(57.3, 1.0, vibrato=5, hiss=0.01)).note
    assert fitted.pitch == pytest.approx(57.3, abs=0.05)
    np.testing.assert_allclose(fitted.harmonics[:12], true_harmonics(57.3), atol=0.01)
    assert np.linalg.norm(fitted.noise_shape) * fitted.loudness == pytest.approx(0.01, rel=0.25)
    truth = 57.3 + 0.3 * np.sin(2 * np.pi * 5 * fitted.times)
    assert np.abs(fitted.pitch + fitted.bend - truth)[10:-10].max() < 0.03
    assert fitted.stiffness == 0


def test_a_string_gets_its_stiffness_and_the_rule_for_plucked_notes():
    fitted = analyse_note(note(48, attack=0.002, decay=4, stiffness=6e-4)).note
    assert fitted.stiffness == pytest.approx(6e-4, rel=0.05)
    outline = find_outline(fitted)
    assert outline.plucked and outline.offset == outline.end


def test_a_held_note_has_its_onset_and_offset():
    outline = find_outline(analyse_note(note(60, attack=0.1)).note)
    assert not outline.plucked
    assert (outline.onset, outline.offset) == pytest.approx((0.11, 0.65), abs=0.03)


@pytest.mark.parametrize("pitch", [21, 108])
def test_pitch_is_measured_from_a0_to_c8_whatever_the_name_says(pitch):
    assert pitches(replace(note(pitch, rate=44_100), name="C4.wav")) == [pitch]


@pytest.mark.parametrize("rest", [0, 0.15])
def test_a_scale_in_one_file_is_split(rest):
    scale = [60, 62, 64, 65, 72, 60]
    assert pitches(line(scale, rest=rest)) == scale


def test_files_without_a_pitch_are_named_and_skipped():
    silence = Audio(np.zeros(RATE), RATE, "silence.wav")
    instrument, notices = learn([NOISE, note(60), silence])
    assert instrument.compass == (60, 60)
    assert ["hiss.wav" in notices[0], "silence.wav" in notices[1]] == [True, True]
    with pytest.raises(TimbreError, match=r"hiss\.wav: no stable pitch"):
        learn([NOISE])


def test_learning_can_be_cancelled():
    with pytest.raises(Cancelled):
        study(note(60), Progress(cancelled=lambda: True))


@pytest.mark.parametrize(("method", "tolerance"), [("blend", 0.08), ("paper", 0.15)])
def test_feature_functions_foretell_a_pitch_never_played(instrument, method, tolerance):
    guess = instrument.timbre(63, method).harmonics[:12]
    assert np.linalg.norm(guess - true_harmonics(63)) < tolerance


@pytest.mark.parametrize("method", ["blend", "paper"])
@pytest.mark.parametrize("notes", [1, 2, 5])
def test_every_key_plays_evenly_however_few_the_notes(instrument, method, notes):
    few = replace(instrument, notes=instrument.notes[:notes])
    for pitch in (21, 60, 108):
        played = few.play(pitch, longest=0.3, method=method)
        assert 0.03 < rms(played.samples) < 0.2 and played.peak < 1


def test_the_family_is_ordered_and_any_centroid_within_it_is_met(instrument):
    members = palette(instrument, 60, "paper").members
    centroids = centroid(members, 1)
    assert centroids[0] == 1 and np.all(np.diff(centroids) >= 0)
    wanted = np.linspace(1, centroids[-1], 9)
    found = matched(np.tile(members, (9, 1, 1)), wanted, 1)
    np.testing.assert_allclose(centroid(found, 1), wanted, rtol=1e-3)


@pytest.mark.parametrize(
    ("file", "pitch"),
    [("piano/C1", 24), ("piano/A7", 105), ("harp/A6", 93), ("contrabass/E2", 40), ("flute/E5", 76)],
)
def test_awkward_real_notes_are_one_note_each(shared_audio, file, pitch):
    recording = read_audio(shared_audio / "notes" / f"{file}.flac")
    assert pitches(replace(recording, name="unnamed")) == [pitch]
