"""HarmonyMixer's equations, each against a value that was worked out by hand."""

from functools import partial

import numpy as np
import pytest

from dsp import chords
from dsp.chords import ChordSettings, Patterns, paper, universal_bases
from dsp.ground.audio import Audio
from dsp.ground.semitones import PITCHES
from tests.organist import RATE, ROOTS, level, progression

ONE = np.eye(12)


def frames(*loudness, roots=None, activations=None, bases=None):
    """Each frame is a dictionary of amplitudes by MIDI pitch."""
    semitones = np.array([[frame.get(pitch, 0.0) for pitch in PITCHES] for frame in loudness])
    times, roots = 0.4 * np.arange(len(loudness) + 1), np.array(roots or [0] * len(loudness))
    return paper.Frames(times, 0.0, semitones, roots, activations, Patterns(bases, None))


def found(song, change, **settings):
    notes = paper.find_notes(song, song.chroma + change, ChordSettings(**settings))
    return [(note.chord, note.pitch, note.source, note.gain) for note in notes]


def test_the_chromagram_sums_octaves_every_04_s_and_is_shifted_to_the_root():
    time = np.arange(2 * RATE) / RATE
    parts = {110: 0.4, 220: 0.6, 329.63: 0.5}
    audio = Audio(sum(size * np.sin(2 * np.pi * hz * time) for hz, size in parts.items()), RATE)
    song = paper.analyse(audio, audio.read)
    assert song.times == pytest.approx([0, 0.4, 0.8, 1.2, 1.6, 2])
    assert song.chroma[2] == pytest.approx(ONE[9] + 0.5 * ONE[4], abs=0.02)
    assert song.roots[2] == 9
    triads = progression("major")
    assert tuple(paper.analyse(triads, triads.read).roots[[1, 4, 6, 9]]) == ROOTS


def test_eq_2_moves_the_universal_bases_to_the_songs_own():
    cluster = ONE[0] + 0.5 * ONE[1] + 0.25 * ONE[8]  # which no universal basis holds
    activations, bases = paper.own_bases(np.outer([1, 2, 3], cluster))
    np.testing.assert_allclose(activations @ bases, np.outer([1, 2, 3], cluster), atol=0.05)
    assert universal_bases()[:, 1].max() < 0.1


def test_eq_6_interpolates_basis_k_with_basis_k():
    own, reference = np.array([[1, 0.2], [0, 1]]), np.array([[0.6, 1], [1, 0]])
    mixed = paper.mixed_bases(own, reference, ChordSettings(amount=0.25, song_patterns_off=(1,)))
    np.testing.assert_allclose(mixed, [[0.9, 0.4], [0, 1]])


def test_eq_7_adds_the_change_of_bases_clips_it_and_shifts_it_back():
    own = np.array([ONE[0] + ONE[4], ONE[7]])
    song = frames({62: 1, 66: 0.3}, roots=[2], activations=np.array([[0.5, 2]]), bases=own)
    new = paper.new_chroma(song, np.array([ONE[0] + ONE[3], 1.1 * ONE[7]]))
    assert new[0] == pytest.approx(ONE[2] + 0.5 * ONE[5] + 0.2 * ONE[9])


def test_eq_8_to_10_add_and_reduce_the_sound_whose_chroma_is_nearest():
    song = frames({55: 1, 60: 0.5})
    assert found(song, 0.5 * ONE[9] - ONE[7]) == [(0, 55, 55, -1), (0, 57, 60, 1)]
    assert found(song, ONE[9]) == [(0, 57, 55, 1)]
    assert found(song, 0.2 * ONE[9]) == []  # (0.5 − 0.2)² is more than 0.2²


def test_eq_11_is_a_gaussian_in_octaves_around_220_hz():
    assert paper.range_cost(np.array([57, 60, 45]), ChordSettings()) == pytest.approx(
        [0, 3.125, 50]
    )
    song = frames({55: 1, 66: 1})
    assert [found(song, ONE[9], paper_register=hz)[0][1] for hz in (220, 440)] == [57, 69]


def test_eq_12_to_15_keep_a_note_only_if_it_earns_its_two_changes():
    song, blip = frames(*[{55: 0.4}] * 3), np.outer([0, 0.4, 0], ONE[9])
    # It gains 0.4², and starting and stopping cost λ_q a each, with λ_q = 0.2.
    assert found(song, blip, smoothness=0.39) == [(1, 57, 55, 1)]
    assert found(song, blip, smoothness=0.41) == []


def test_the_comb_passes_the_first_harmonics():
    hertz = np.array([220, 440, 1320, 1540, 233, 330, 0], np.float32)
    assert paper.comb(0, 0, 57, hertz, True).tolist() == [1, 1, 1, 0, 0, 0, 0]


def test_the_papers_experiment_an_organ_triad_becomes_a_seventh():
    """§5.1: the chromagram is edited directly, with no reference."""
    organ = progression("major", [0], bass=False, decay=0)
    song = paper.analyse(organ, organ.read)
    notes = paper.find_notes(song, song.chroma + 0.8 * ONE[10], ChordSettings())
    player = chords.NotePlayer(organ.read, RATE, notes, song.times, 0, partial(paper.comb, 0))
    result = organ.with_samples(organ.samples + player.read(0, organ.length))
    assert level(organ, 0, 58) < 0.02
    assert level(result, 0, 58) == pytest.approx(level(organ, 0, 60), rel=0.3)
