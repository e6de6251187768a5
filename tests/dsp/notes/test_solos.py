import numpy as np
import pytest

import dsp
from dsp.ground.audio import Audio
from dsp.ground.pitch import midi_to_hertz
from dsp.ground.reading import read_audio
from dsp.notes import Mark, NoteEdit
from tests.dsp.notes.players import RATE, band, level, tone
from tests.player import line, note

TIMES = np.arange(2 * RATE) / RATE


def listed(audio):
    return [(mark.pitch, mark.layer) for mark in dsp.find_notes(audio)]


def test_a_solo_is_one_line_over_a_pianos_whole_range():
    pitches = [24, 108, 55, 96, 31, 60]
    assert listed(line(pitches, 0.4, rest=0.1, rate=44_100)) == [(p, "solo") for p in pitches]


def test_repeated_notes_are_told_from_a_tremolo_and_a_wide_vibrato():
    assert len(listed(line([60] * 4, 0.3, rest=0.02))) == 4
    assert len(listed(line([48] * 4, 0.3, attack=0.003, decay=8))) == 4
    tremolo = tone(69, 0.1, 1.9) * (1 + 0.6 * np.sin(2 * np.pi * 6 * TIMES))
    for samples in (tremolo, tone(69, 0.1, 1.9, vibrato=1)):
        (mark,) = dsp.find_notes(Audio(samples, RATE))
        assert (mark.start, mark.end, mark.pitch) == pytest.approx((0.1, 1.9, 69), abs=0.04)


def test_a_scoop_belongs_to_its_note_and_a_legato_step_is_a_new_one():
    pitch = np.interp(TIMES, [0, 0.12, 0.8, 0.83, 1.1, 1.13], [57, 60, 60, 61, 61, 60])
    marks = dsp.find_notes(Audio(np.sin(2 * np.pi * np.cumsum(midi_to_hertz(pitch)) / RATE), RATE))
    found = np.array([(mark.start, mark.end, mark.pitch) for mark in marks])
    assert found == pytest.approx(
        np.array([(0, 0.81, 60), (0.81, 1.11, 61), (1.11, 2, 60)]), abs=0.04
    )


def test_hum_after_the_music_is_no_note():
    chord = sum(tone(pitch, 0.1, 0.9, seed=pitch) for pitch in (60, 64, 67))
    marks = dsp.find_notes(Audio(chord + 1e-4 * tone(47, 0, 2), RATE))
    assert {mark.pitch for mark in marks} == {60, 64, 67}


def test_a_chord_is_no_solo():
    marks = dsp.find_notes(Audio(sum(note(pitch).samples for pitch in (60, 64, 67)), 22_050))
    assert {mark.pitch for mark in marks} == {60, 64, 67}
    assert "solo" not in {mark.layer for mark in marks}


@pytest.mark.parametrize(
    ("file", "first"), [("notes/violin/G3", 55), ("notes/flute/C7", 96), ("solos/soprano", 68)]
)
def test_real_solos_that_were_listed_wrongly(shared_audio, file, first):
    audio = read_audio(shared_audio / f"{file}.flac").between(0, 2.3)
    longest = max(marks := dsp.find_notes(audio), key=lambda mark: mark.seconds)
    assert longest.pitch == first and longest.seconds > 2 and len(marks) <= 2


@pytest.mark.parametrize("backing", [0, 0.5])
def test_a_mark_an_octave_low_takes_the_note_that_sounds(backing):
    rest = backing * tone(66, 0.1, 1.8, seed=1)
    result, (notice,) = dsp.edit_notes(
        Audio(tone() + rest, RATE), [NoteEdit(Mark(0.3, 1.3, 57), mute=True)]
    )
    assert "it is A4 that sounds there, not A3" in notice
    assert level(result.samples - rest, 0.35, 1.25) < 0.15 * level(tone(), 0.35, 1.25)


def test_a_mark_an_octave_high_or_beside_the_note_names_what_is_there():
    song = Audio(tone(), RATE)
    _, (notice,) = dsp.edit_notes(song, [NoteEdit(Mark(0.3, 1.3, 81), mute=True)])
    assert "A4" in notice
    with pytest.raises(dsp.TimbreError, match="it has A4 there"):
        dsp.edit_notes(song, [NoteEdit(Mark(0.3, 1.3, 66), mute=True)])
    assert not dsp.edit_notes(
        Audio(tone() + band(), RATE), [NoteEdit(Mark(0.3, 1.3, 69), mute=True)]
    ).notices


def test_a_moved_vowel_keeps_its_formant_unless_told_otherwise():
    numbers = np.arange(1, 30)[:, None]
    strengths = 0.02 + np.exp(-(((numbers * 196 - 2700) / 300) ** 2)) + (numbers < 4)
    vowel = 0.05 * (strengths * np.sin(2 * np.pi * 196 * numbers * TIMES)).sum(axis=0)

    def formant(**changes):
        edit = NoteEdit(Mark(0, 2, 55), semitones=4, **changes)
        power = (
            np.abs(np.fft.rfft(dsp.edit_notes(Audio(vowel, RATE), [edit]).audio.samples[0])) ** 2
        )
        return np.average(np.arange(4000, 8000), weights=power[4000:8000]) / 2

    assert formant() == pytest.approx(2700, rel=0.03)
    assert formant(formants=0) == pytest.approx(2700 * 2 ** (4 / 12), rel=0.03)
