from dataclasses import replace
from functools import cache, partial
from itertools import pairwise, product

import numpy as np
import pytest

from dsp import chords
from dsp.chords import ChordSettings
from dsp.chords.search import cheapest_path
from dsp.ground.audio import Audio, add_at, rms
from dsp.ground.pitch import hertz_to_midi
from dsp.ground.reading import read_audio
from tests.organist import BAR, RATE, ROOTS, analysed, level, levels, progression, spectrum, tone

MAJOR = progression("major")


@cache
def played(kind):
    return progression(kind, roots=(9, 4, 11, 1))


def notes_for(song, reference, **settings):
    found, settings = analysed(song), ChordSettings(**{"amount": 1, **settings})
    reference = analysed(played(reference) if isinstance(reference, str) else reference).patterns
    key = chords.clear_key(found, None)
    chart = chords.make_chart(found, key, key, reference, settings)
    mix = chords.mix(found, chart, reference.bases, settings.amount)
    return chords.find_notes(found.harmony, chords.find_voices(found.harmony), mix, settings)


def player_of(song, notes):
    harmony = analysed(song).harmony
    comb = partial(chords.comb, harmony)
    return chords.NotePlayer(song.read, song.rate, notes, harmony.times, harmony.tuning, comb)


def harmonised(song, reference, **settings):
    change = player_of(song, notes_for(song, reference, **settings)).read(0, song.length)
    return song.with_samples(song.samples + change)


def test_an_added_note_has_the_songs_own_overtones():
    organ = progression("major", [0], bass=False, decay=0)
    result = harmonised(organ, "7")
    assert [note.pitch for note in notes_for(organ, "7")] == [58]
    assert level(organ, 0, 58) < 0.02
    assert level(result, 0, 58) == pytest.approx(level(organ, 0, 60), rel=0.3)
    assert level(result, 0, 58 + 19) > 0.5 * level(organ, 0, 60 + 19)  # an organ, not a sine


@pytest.mark.parametrize(("kind", "seventh"), [("7", 10), ("maj7", 11)])
def test_sevenths_appear_and_the_triad_stays(kind, seventh):
    result = harmonised(MAJOR, kind)
    assert levels(result, seventh).min() > 0.55
    for interval in (0, 4, 7):
        assert levels(result, interval) == pytest.approx(levels(MAJOR, interval), rel=0.1)


def test_a_replaced_third_goes_and_the_bass_stays():
    result = harmonised(MAJOR, "minor")
    assert levels(result, 3).min() > 0.7
    assert levels(result, 4).max() < 0.25
    for bar, root in enumerate(ROOTS):
        assert level(result, bar, 36 + root) == pytest.approx(level(MAJOR, bar, 36 + root), 1e-3)


def test_sevenths_can_be_taken_away():
    assert levels(harmonised(progression("7"), "major"), 10).max() < 0.1


def test_ninths_go_and_sixths_come():
    assert levels(harmonised(progression("add9"), "major"), 2).max() < 0.25
    assert levels(harmonised(MAJOR, "6"), 9).min() > 0.55


def test_an_added_note_is_as_strong_as_in_the_references_own_basis():
    found, settings = analysed(MAJOR), ChordSettings(amount=0.5)
    reference = analysed(played("7")).patterns
    bases = reference.bases.copy()
    bases[0, 10] = 0.6  # four fifths of a full tone
    chart = chords.make_chart(found, None, None, reference, settings)
    change = chords.mix(found, chart, bases, settings.amount).chroma - found.harmony.chroma
    np.testing.assert_allclose(change, 0.4 * np.eye(12)[(np.array(ROOTS) + 10) % 12], atol=1e-6)


def test_one_chord_can_need_several_lines():
    result = harmonised(progression("power"), "m7")
    assert min(levels(result, 3).min(), levels(result, 10).min()) > 0.35


@pytest.mark.parametrize(
    "settings", [{"amount": 0.3}, {"amount": 0.6}, {"smoothness": 1}, {"spread": 0.1}]
)
def test_no_setting_leaves_both_thirds_or_neither(settings):
    result = harmonised(MAJOR, "minor", **settings)
    assert ((levels(result, 3) > 0.4) != (levels(result, 4) > 0.4)).all()


def test_the_amount_fades_new_notes_in_and_replaces_more_and_more():
    half, full = (levels(harmonised(MAJOR, "7", amount=amount), 10) for amount in (0.5, 1))
    assert half == pytest.approx(full / 2, rel=0.1)
    assert [len(notes_for(MAJOR, "minor", amount=amount)) for amount in (0, 0.5, 1)] == [0, 4, 8]


def test_a_tune_that_passes_through_the_old_third_moves_with_it():
    song = progression("major", [0], bar=2.2, bass=False, decay=0)
    samples = song.samples[0] + tone(48, 2.2)
    add_at(samples, 2 * tone(76, 0.9), round(1.2 * RATE))
    song = song.with_samples(samples)
    result = harmonised(song, "minor")
    assert level(result, 1, 76) < 0.2 * level(song, 1, 76)
    assert level(result, 1, 75) > 0.7 * level(song, 1, 76)


def test_a_third_in_the_bass_is_not_contradicted():
    song = Audio(sum(tone(pitch) for pitch in (40, 55, 60, 64, 67, 72)), RATE)
    assert not [note for note in notes_for(song, "minor") if note.pitch % 12 in (3, 4)]


def test_each_chord_gets_the_seventh_that_fits_its_key():
    song = progression("major", (0, 5, 7, 0, 5, 7))
    notes = notes_for(song, progression(["maj7", "maj7", "7"], (3, 8, 10)))
    assert [note.pitch % 12 for note in notes] == [11, 4, 5] * 2


@pytest.mark.parametrize("transpose", [0, -2, 3, 0.3])
def test_a_song_against_itself_in_any_key_does_not_change(transpose):
    kinds = ["major", "m7", "7", "minor"]
    assert not notes_for(progression(kinds), progression(kinds, transpose=transpose))


def test_a_real_song_against_itself_transposed_barely_changes(shared_audio):
    song = read_audio(shared_audio / "songs" / "folkpop_lets_go_fishin.ogg").between(0, 60)
    higher = replace(song, rate=round(song.rate * 2 ** (2 / 12)))
    assert not notes_for(song, song)
    assert rms(harmonised(song, higher).samples - song.samples) < 0.12 * rms(song.samples)


def test_a_song_30_cents_sharp_gets_notes_30_cents_sharp():
    song = progression("major", transpose=0.3)
    notes = notes_for(song, "7")
    added = song.with_samples(player_of(song, notes).read(0, song.length))
    assert len(notes) == len(ROOTS)
    for note in notes:
        hertz, amplitudes = spectrum(added, note.chord)
        assert hertz_to_midi(hertz[amplitudes.argmax()]) == pytest.approx(
            note.pitch + 0.3, abs=0.03
        )


def test_the_register_moves_added_notes_and_the_range_confines_them():
    low, high = ([n.pitch for n in notes_for(MAJOR, "7", register=f)] for f in (200, 600))
    assert np.mean(high) > np.mean(low) + 10
    narrow = [note.pitch for note in notes_for(MAJOR, "7", spread=0.1)]
    assert 0 < len(narrow) < len(ROOTS)
    assert all(abs(pitch - 60) <= 3 for pitch in narrow)


def test_smoothness_skips_short_notes():
    song = progression("major", (0, 5, 7, 2, 9, 4, 11, 6), bar=0.6)
    assert len(notes_for(song, "7", smoothness=1)) < len(notes_for(song, "7", smoothness=0)) == 8


def test_patterns_can_be_switched_off():
    roots = (0, 9, 5, 2)
    song, reference = (
        progression(kinds * 2, roots) for kinds in (["major", "minor"], ["maj7", "m7"])
    )
    off = {"song_patterns_off": (int(analysed(song).kinds[0]),)}
    assert {note.chord for note in notes_for(song, reference, **off)} == {1, 3}
    off = {"reference_patterns_off": (int(analysed(reference).kinds[0]),)}
    added = [note for note in notes_for(song, reference, **off) if note.gain > 0]
    assert {(note.pitch - roots[note.chord]) % 12 for note in added} == {3, 10}
    assert not notes_for(song, reference, reference_patterns_off=tuple(range(50)))


def test_the_search_equals_brute_force():
    random = np.random.default_rng(0)
    for price in (0, 0.2, 0.7):
        costs = random.random((5, 3))

        def total(path, costs=costs, price=price):
            return costs[range(5), path].sum() + price * sum(a != b for a, b in pairwise(path))

        best = min(map(total, product(range(3), repeat=5)))
        assert total(cheapest_path(costs, price)) == pytest.approx(best)


@pytest.mark.parametrize("gains", [(1, 0.3), (1, 0), (1, -1), (1, 0.5, 0, 0, 0.2, 1)])
def test_new_notes_sit_where_the_chords_do(gains):
    song = MAJOR.with_samples(np.outer(gains, MAJOR.samples))
    expected = np.outer(gains, harmonised(MAJOR, "7").samples)
    assert np.abs(harmonised(song, "7").samples - expected).max() < 1e-3


def test_new_notes_have_the_songs_attack_and_decay():
    samples = np.pad(progression("major", [0], decay=3).samples[0], (RATE, RATE))
    song = Audio(samples, RATE)
    added = song.with_samples(player_of(song, notes_for(song, "7")).read(0, song.length))
    before, attack, later = (rms(added.between(t, t + 0.05).samples) for t in (0.93, 1.02, 1.52))
    assert before < 0.05 * attack
    assert later / attack == pytest.approx(np.exp(-1.5), rel=0.3)


def test_a_long_note_runs_on_without_a_seam():
    song = progression("major", [0], bar=7, bass=False, decay=0)
    added = song.with_samples(player_of(song, notes_for(song, "7")).read(0, song.length))
    envelope = [rms(added.between(t, t + 0.03).samples) for t in np.arange(0.5, 6.5, 0.01)]
    assert min(envelope) > 0.85 * max(envelope)


def test_any_range_equals_that_slice_of_the_whole():
    notes = notes_for(MAJOR, "m7")
    whole = MAJOR.with_samples(player_of(MAJOR, notes).read(0, MAJOR.length))
    edge = round(BAR * RATE)
    for span in ((-500, 900), (edge - 3, edge + 50), (9000, 50_000), (7, 7), (60_000, 99_000)):
        assert np.array_equal(player_of(MAJOR, notes).read(*span), whole.read(*span))


def test_neither_level_nor_offset_matters():
    expected = harmonised(MAJOR, "m7").samples
    quiet = harmonised(MAJOR.with_samples(MAJOR.samples * 1e-3), "m7").samples
    assert np.abs(quiet * 1e3 - expected).max() < 1e-4
    lifted = harmonised(MAJOR.with_samples(MAJOR.samples + 0.2), "m7").samples
    assert rms(lifted - 0.2 - expected) < 0.05 * rms(expected)


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_any_sample_rate(rate):
    assert levels(harmonised(progression("major", rate=rate), "7"), 10).min() > 0.55


def test_clipping_long_silences_and_a_tiny_clip():
    clipped = MAJOR.with_samples(np.clip(MAJOR.samples, -0.12, 0.12))
    assert levels(harmonised(clipped, "7"), 10).min() > 0.4
    gapped = MAJOR.with_samples(np.pad(MAJOR.samples[0], (0, 120 * RATE)))
    result = harmonised(gapped, "7")
    assert levels(result, 10).min() > 0.55
    assert not result.between(6, 200).samples.any()
    for seconds in (0.1, 0.001):
        assert np.isfinite(harmonised(MAJOR.between(0, seconds), "7").samples).all()
        assert np.isfinite(harmonised(MAJOR, played("7").between(0, seconds)).samples).all()
