import numpy as np
import pytest

from dsp.ground.audio import Audio, add_at
from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.progress import Progress
from dsp.ground.reading import read_audio
from dsp.notes import Mark, NoteEdit, NoteEditor, NoteSettings, extract
from tests.dsp.notes.players import MARK, RATE, band, edit_notes, edited, level, pitch_of, sdr, tone


def lifted(samples, mark=MARK, rate=RATE, **options):
    song = Audio(samples, rate)
    note, out = extract(song, mark, **options).sound, np.zeros_like(song.samples)
    add_at(out, note.samples, note.first)
    return out


@pytest.mark.parametrize(("method", "least"), [("shared", 12), ("nmf", 6)])
def test_a_note_comes_out_of_a_chord_and_the_residual_is_the_rest(method, least):
    note = tone(vibrato=0.2)
    found = lifted(note + band(), method=method)
    assert sdr(found, note) > least
    residual = edited(note + band(), mute=True, extraction=method)
    np.testing.assert_allclose(found[0] + residual[0], note + band(), atol=1e-6)


def test_a_solo_note_is_removed_whole_and_its_curve_is_followed():
    note = tone(vibrato=0.3, scoop=-1.5)
    assert sdr(lifted(note), note) > 22
    contour = extract(Audio(note + band(), RATE), MARK).contour
    assert (
        np.abs(contour.pitch_at(np.arange(70, 250) / 200) - pitch_of(note, 0.35, 1.25)).max() < 0.1
    )


def test_the_note_an_octave_up_keeps_its_partials():
    low, high = tone(57), tone(69.1, vibrato=0.2, seed=1)
    assert sdr(edited(low + high, Mark(0.3, 1.3, 57), mute=True), high) > 6


def test_the_papers_extraction_gives_other_marked_notes_their_own_basis():
    low, high, mark = tone(57), tone(76, seed=1), Mark(0.3, 1.3, 57)
    alone = lifted(low + high, mark, method="nmf")
    told = lifted(low + high, mark, method="nmf", company=[Mark(0.3, 1.3, 76)])
    assert sdr(told, low) > sdr(alone, low) + 1


def test_a_cymbal_stays_in_the_residual():
    hit = np.zeros(2 * RATE, np.float32)
    hit[12_000:13_600] = (
        np.random.default_rng(0).normal(0, 0.2, 1600) * np.linspace(1, 0, 1600) ** 3
    )
    assert sdr(edited(tone() + hit, mute=True)[0, 12_000:13_600], hit[12_000:13_600]) > 8


@pytest.mark.parametrize("method", ["partials", "telpc"])
@pytest.mark.parametrize("pan", [(1, 0.4), (1, 0), (1, -1), (0, 1, 0.5, 0, 0, 0.2, -0.3, 0)])
def test_a_moved_note_keeps_its_place_in_the_image(pan, method):
    result = edited(np.outer(pan, tone()), semitones=2, method=method)
    loudest = result[np.argmax(pan)]
    np.testing.assert_allclose(result, np.outer(pan, loudest), atol=1e-4)
    assert np.median(pitch_of(loudest, 0.4, 1.2)) == pytest.approx(71, abs=0.03)


def test_a_moved_note_keeps_its_noise():
    hiss = np.random.default_rng(0).normal(0, 0.004, 2 * RATE).astype(np.float32)

    def floor(samples):
        return np.median(np.abs(np.fft.rfft(samples[6400:19_200] * np.hanning(12_800)))[400:3200])

    for method in ("partials", "telpc"):
        result = edited(tone() + hiss, semitones=2, method=method)[0]
        assert 0.7 < floor(result) / floor(tone() + hiss) < 1.6


@pytest.mark.parametrize("method", ["partials", "telpc"])
@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_any_rate(rate, method):
    note = tone(69, 0.1, 0.5, seconds=0.6, rate=rate)
    result = edited(note, Mark(0.1, 0.5, 69), rate=rate, semitones=-2, method=method)
    assert np.median(pitch_of(result, 0.2, 0.4, rate)) == pytest.approx(67, abs=0.03)
    assert level(result, 0.2, 0.4, rate) == pytest.approx(level(note, 0.2, 0.4, rate), rel=0.1)


@pytest.mark.parametrize("options", [{}, {"method": "telpc", "extraction": "nmf"}])
def test_level_offset_clipping_and_a_tiny_clip(options):
    song = tone() + band()
    usual = edited(song, semitones=1, **options)
    assert sdr(1000 * edited(song / 1000, semitones=1, **options), usual) > 30
    assert sdr(edited(song + 0.3, semitones=1, **options) - 0.3, usual) > 25
    assert np.isfinite(edited(np.clip(9 * song, -1, 1), semitones=1, **options)).all()
    clip = edited(tone()[8000:9600], Mark(0, 0.1, 69), semitones=3, **options)
    assert np.median(pitch_of(clip, 0.03, 0.07)) == pytest.approx(72, abs=0.1)


@pytest.mark.parametrize(
    ("samples", "mark"),
    [
        (np.zeros(2 * RATE), MARK),
        (np.full(2 * RATE, 0.2), MARK),
        (np.random.default_rng(0).normal(0, 0.1, 2 * RATE), MARK),
        (tone(), Mark(1.4, 1.9, 69)),
        (tone(), Mark(0.3, 1.3, 66)),
        (tone(), Mark(0.3, 1.3, 70)),
        (tone() + band(), Mark(0.3, 1.3, 72)),
    ],
)
def test_a_note_that_does_not_sound_is_reported(samples, mark):
    with pytest.raises(TimbreError, match=r"edit 1: no .* sounds in"):
        edited(samples, mark, mute=True)


def test_cancel():
    with pytest.raises(Cancelled):
        extract(Audio(tone(), RATE), MARK, progress=Progress(cancelled=lambda: True))


def test_only_the_notes_surroundings_are_read():
    asked = []

    class Watched(Audio):
        def read(self, start, stop):
            asked.append(stop - start)
            return super().read(start, stop)

    NoteEditor(Watched(np.tile(tone(), 30), RATE)).played(NoteEdit(MARK, semitones=1))
    assert max(asked) < 2.1 * RATE


def test_a_real_inner_voice(shared_audio):
    part, rest = (
        read_audio(shared_audio / f"ensembles/quartet_inner/{n}.flac") for n in ("part", "rest")
    )
    song, mark = part.with_samples(part.samples + rest.samples), Mark(3.809, 4.689, 61)
    muted = edit_notes(song, NoteSettings((NoteEdit(mark, mute=True),)))
    whole, left, truth = (x.between(mark.start, mark.end).samples for x in (song, muted, part))
    assert sdr(whole - left, truth) > 10
