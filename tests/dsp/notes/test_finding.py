import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.notes import find_notes, mark_of, note_at, note_in_box
from tests.dsp.notes.players import RATE, band, tone


def places(contours):
    return np.array([(c.start, c.end, c.centre) for c in contours])


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_a_melody_over_a_bass_is_proposed(scale):
    played = [(0.1, 1.9, 48), (0.2, 0.7, 69), (0.7, 1.2, 71), (1.25, 1.8, 71)]
    samples = scale * sum(tone(pitch, start, end, vibrato=0.1) for start, end, pitch in played)
    found = places(find_notes(Audio(np.stack([samples, -samples]), RATE)))
    assert found[:, :2] == pytest.approx(np.array(played)[:, :2], abs=0.04)
    assert found[:, 2] == pytest.approx(np.array(played)[:, 2], abs=0.2)


@pytest.mark.parametrize("harmonic", [1, 2, 3, 5, 7])
def test_a_click_on_any_harmonic_finds_the_note(harmonic):
    song = Audio(tone(70, vibrato=0.2) + band(), RATE)
    mark = mark_of(note_at(song, 0.8, 70.1 + 12 * np.log2(harmonic)))
    assert (mark.start, mark.end, mark.pitch) == pytest.approx((0.3, 1.3, 70), abs=0.04)


def test_a_click_finds_a_note_too_faint_to_propose():
    song = Audio(0.03 * tone(77) + band(), RATE)
    assert 77 not in [mark_of(note).pitch for note in find_notes(song)]
    mark = mark_of(note_at(song, 0.8, 77))
    assert (mark.start, mark.end, mark.pitch) == pytest.approx((0.3, 1.3, 77), abs=0.1)


def test_a_long_note_is_found_whole():
    note = note_at(Audio(tone(60, 0.5, 5.5, seconds=6), RATE), 1, 60)
    assert (note.start, note.end) == pytest.approx((0.5, 5.5), abs=0.04)


def test_a_box_marks_the_note_inside_it():
    song = Audio(tone() + band(), RATE)
    assert note_in_box(song, 0.3, 1.3, 66, 72).pitch == 69
    assert note_in_box(song, 0.3, 0.31, 66, 72) is None


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(RATE),
        np.full(RATE, 0.3),
        np.zeros(10),
        np.random.default_rng(0).normal(0, 0.1, RATE),
    ],
)
def test_no_notes_where_there_are_none(samples):
    song = Audio(samples, RATE)
    assert find_notes(song) == ()
    assert note_at(song, 0.5, 69) is None
