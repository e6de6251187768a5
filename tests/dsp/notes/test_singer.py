import numpy as np
import pytest

from dsp.ground.errors import TimbreError
from dsp.ground.key import Key
from dsp.ground.pitch import midi_to_hertz
from dsp.notes import Mark, NoteEdit, NoteEditor, NoteSettings, Tuner, mark_of
from dsp.notes.tuning import correction
from tests.dsp.notes.players import RATE, level, pitch_of, sdr
from tests.dsp.notes.record import HISS, SUNG, TIMES, catalogue, layers, new_voice, singer


@pytest.fixture(scope="module")
def known():
    return catalogue()


def sung(known, index):
    return mark_of(known.notes("voice")[index])


def near(samples, start, end, pitch):
    """The amplitude within half a semitone of a pitch."""
    part = samples[round(start * RATE) : round(end * RATE)]
    hertz, spectrum = (
        np.fft.rfftfreq(RATE, 1 / RATE),
        np.fft.rfft(part * np.hanning(len(part)), RATE),
    )
    return np.linalg.norm(spectrum[np.abs(hertz / midi_to_hertz(pitch) - 1) < 0.03])


def test_each_layer_has_its_own_notes(known):
    def places(layer):
        return np.array([(n.start, n.end, n.centre) for n in known.notes(layer)])

    assert places("voice") == pytest.approx(np.array(SUNG), abs=0.1)
    assert places("bass") == pytest.approx(np.array([(0.1, 1.5, 40), (1.5, 2.9, 45)]), abs=0.05)
    assert sorted(places("other")[:, 2].round()) == [56, 61]
    assert [mark_of(n).layer for n in known.in_layers(["bass", "voice"], 2, 3)] == ["bass", "voice"]


def test_what_only_leaked_into_the_voice_is_no_note():
    assert catalogue(layers(left_in_band=0.97)).notes("voice") == ()


@pytest.mark.parametrize("named", [True, False])
def test_a_muted_note_takes_its_consonant_and_its_room_and_leaves_the_band(known, named):
    mark = sung(known, 2) if named else Mark(2.0, 2.5, 69)
    voice, _ = new_voice([NoteEdit(mark, mute=True)], known)
    for span, least in ((HISS, 0.05), ((2.05, 2.45), 0.02), ((2.58, 2.72), 0.45)):
        assert level(voice, *span) < least * level(singer(), *span)
    far = (TIMES < 1.83) | (mark.end + 0.4 < TIMES)
    np.testing.assert_array_equal(voice[far], singer()[far])


def test_a_moved_note_rings_on_at_its_new_pitch_and_its_consonant_is_untouched(known):
    voice, _ = new_voice([NoteEdit(sung(known, 2), semitones=3)], known)
    assert np.median(pitch_of(voice, 2.1, 2.4)) == pytest.approx(72.25, abs=0.1)
    assert near(voice, 2.05, 2.45, 69.25) < 0.02 * near(voice, 2.05, 2.45, 72.25)
    assert near(voice, 2.55, 2.8, 69.25) < 0.4 * near(voice, 2.55, 2.8, 72.25)
    hiss = (HISS[0] < TIMES) & (HISS[1] - 0.02 > TIMES)
    assert voice[hiss] == pytest.approx(singer()[hiss], abs=1e-6)


@pytest.mark.parametrize("stretch", [0.2, 1, 1.2])
def test_a_consonant_goes_where_its_note_goes(known, stretch):
    voice, _ = new_voice([NoteEdit(sung(known, 2), move=0.25, stretch=stretch)], known)
    assert level(voice, 1.87, 2.08) < 0.1 * level(singer(), *HISS)
    assert level(voice, HISS[0] + 0.25, HISS[1] + 0.25) == pytest.approx(
        level(singer(), *HISS), rel=0.1
    )


def test_neighbours_are_not_taken_out_twice(known):
    voice, _ = new_voice([NoteEdit(sung(known, i), mute=True) for i in range(3)], known)
    assert level(voice, 0.35, 1.35) < 0.01 * level(singer(), 0.35, 1.35)


@pytest.mark.parametrize("order", [1, -1])
def test_saved_marks_that_name_no_layer_may_overlap_on_two_pitches(known, order):
    edits = [NoteEdit(Mark(0.3, 1.0, 64), mute=True), NoteEdit(Mark(0.85, 1.4, 67), mute=True)]
    voice, _ = new_voice(edits[::order], known)
    assert level(voice, 0.35, 1.35) < 0.1 * level(singer(), 0.35, 1.35)


def test_what_separation_left_in_the_band_is_taken_too():
    flawed = catalogue(layers(left_in_band=0.4), exact=False)
    voice, _ = new_voice([NoteEdit(sung(flawed, 2), mute=True)], flawed)
    assert level(voice, 2.05, 2.45) < 0.3 * level(singer(), 2.05, 2.45)


def test_a_moved_note_is_as_loud_as_it_was_though_separation_was_flawed():
    flawed = catalogue(layers(left_in_band=0.25), exact=False)
    voice, _ = new_voice([NoteEdit(sung(flawed, 2), semitones=2)], flawed)
    assert level(voice, 2.05, 2.45) == pytest.approx(level(singer(), 2.05, 2.45), rel=0.07)


def test_an_unnamed_mark_on_the_band_is_edited_in_the_mix(known):
    editor = NoteEditor(known.song, NoteSettings(), known.remember, known)
    assert editor.locate(Mark(0.3, 0.9, 56)) == (Mark(0.3, 0.9, 56), "")
    assert editor.locate(Mark(0.3, 0.9, 64)) == (Mark(0.3, 0.9, 64, "voice"), "")


def test_a_sung_note_marked_wrongly(known):
    voice, (notice,) = new_voice([NoteEdit(Mark(2, 2.5, 57, "voice"), mute=True)], known)
    assert "A4" in notice and level(voice, 2.05, 2.45) < 0.003
    with pytest.raises(TimbreError, match=r"no C4 .* in the voice of record; it has A4 there"):
        new_voice([NoteEdit(Mark(2, 2.5, 60, "voice"), mute=True)], known)


@pytest.mark.parametrize("amount", [0.5, 1])
def test_tuning_pulls_each_note_and_keeps_its_vibrato_and_the_legato(known, amount):
    voice, _ = new_voice([], known, Tuner(Key(0), "key", amount).line(known.notes("voice")))
    for (start, end, pitch), target in zip(SUNG, (64, 67, 69)):
        before, after = (pitch_of(x, start + 0.1, start + 0.1 + 1 / 3) for x in (singer(), voice))
        assert after.mean() == pytest.approx(pitch + amount * (target - pitch), abs=0.05)
        assert (after - before).std() < 0.04 < 0.15 < after.std()
        assert level(voice, start, end) == pytest.approx(level(singer(), start, end), rel=0.05)
    seam = known.notes("voice")[1].start
    ratios = [
        level(voice, t, t + 0.012) / level(singer(), t, t + 0.012)
        for t in seam - 0.006 + np.arange(-2, 3) / 200
    ]
    assert min(ratios) > 0.88


@pytest.mark.parametrize(
    ("pitch", "key", "scale", "step"),
    [
        (60.6, Key(0), "key", -0.6),
        (60.6, Key(0), "chromatic", 0.4),
        (60.9, Key(0), "key", 0.1),  # an accidental
        (60.9, Key(0), "major", -0.9),
        (71.4, Key(9, True), "minor-pentatonic", 0.6),
        (60.1, Key(0, tuning=0.3), "key", 0.2),
        (60.6, None, "key", 0.4),
    ],
)
def test_the_note_to_tune_to(pitch, key, scale, step):
    assert correction(pitch, key, scale) == pytest.approx(step)


def test_handed_edits_add_to_the_users_and_a_bad_one_is_left_out(known):
    mark = sung(known, 2)
    handed = [NoteEdit(mark, semitones=1), NoteEdit(Mark(1.6, 1.8, 80, "voice"), semitones=1)]
    both, notices = new_voice([NoteEdit(mark, semitones=1)], known, handed)
    assert not notices and sdr(both, new_voice([NoteEdit(mark, semitones=2)], known)[0] + 1e-9) > 60
