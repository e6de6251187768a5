import io
from dataclasses import replace

import mido
import numpy as np
import pytest

from dsp import drums
from dsp.drums import DrumSettings, Fader, HitEdit, HitSwap, Pairing, find_kit
from dsp.ground.audio import Audio, add_at, rms
from dsp.ground.beats import even_beats
from dsp.ground.errors import Cancelled
from dsp.ground.pieces import CLOSED_HAT, HIGH_TOM, KICK, SNARE
from dsp.ground.progress import Progress
from tests.drummer import (
    RATE,
    Performance,
    analysed,
    distance,
    performance,
    shot,
)


def swap(stem=False, one_shots=None, **settings):
    reference = analysed("ringing", 1, stem)[1]
    return HitSwap(*analysed("dry", 0, stem), reference, DrumSettings(**settings), one_shots)


def pairs(one):
    return {piece: other for piece, other in enumerate(one.pairs) if other is not None}


def whole(one, read=None):
    return (read or one.reader())(0, one.layers.mix.length)


@pytest.mark.parametrize("drum", [KICK, SNARE, CLOSED_HAT])
def test_hits_are_found_to_the_millisecond_with_their_strength(drum):
    found = analysed("dry")[1].drums[drum]
    seconds, strengths = performance("dry").hits[drum].T
    errors = np.abs(found.hits / RATE - seconds)
    assert np.median(errors) < 0.0015
    assert np.median(np.abs(found.strengths - strengths / np.quantile(strengths, 0.7))) < 0.1


def test_a_false_alarm_of_the_separator_is_dropped_and_a_doubtful_hit_is_confirmed():
    layers = performance("dry").layers()
    chances = layers.activity.hits
    chances[KICK, np.flatnonzero(chances[KICK])[2]] = 0.2
    chances[SNARE, np.flatnonzero(chances[SNARE])[2]] = 0.2
    chances[KICK, round(0.95 * layers.activity.frame_rate)] = 0.8
    kit = find_kit(layers)
    for drum in (KICK, SNARE):
        assert kit.drums[drum].hits / RATE == pytest.approx(
            performance("dry").hits[drum][:, 0], abs=0.003
        )


def test_a_lifted_kick_is_the_kick_without_the_band():
    lifted = analysed("ringing", 1)[1].one_shots(KICK)[0, 0]
    true = shot("ringing", KICK)
    likeness = np.correlate(np.pad(lifted, (0, len(true)))[: len(true) + 200], true).max()
    assert likeness / np.linalg.norm(lifted) / np.linalg.norm(true) > 0.95


@pytest.mark.parametrize(("stem", "share"), [(False, 0.5), (True, 0.6)])
def test_the_swap_goes_most_of_the_way_to_the_other_kit(stem, share):
    one, truth = swap(stem, balance=1.0), performance("ringing").mix
    result = one.layers.mix.samples - one.layers.drums + whole(one)
    assert distance(result, truth) < (1 - share) * distance(performance("dry").mix, truth)


def test_muting_every_drum_leaves_the_band():
    one, song = swap(faders=tuple(Fader(n, mute=True) for n in (1, 2, 4))), performance("dry")
    left = song.mix - one.layers.drums + whole(one) - song.band
    assert rms(left) < 0.2 * rms(song.tracks.sum(axis=0))


def test_a_range_is_a_slice_of_the_whole_and_silent_beyond_the_ends():
    one = swap(amount=0.7, faders=(Fader(2, -5),))
    full = np.pad(whole(one), ((0, 0), (9000, 9000)))
    for start, stop in [(-9000, 300), (31_001, 31_002), (40_000, 71_234), (130_000, 140_000)]:
        part = one.reader()(start, stop)
        assert part.dtype == np.float32
        np.testing.assert_allclose(part, full[:, start + 9000 : stop + 9000], atol=2e-6)


def test_neutral_settings_change_nothing():
    for one in (swap(amount=0.0), swap(mapping=drums.parse_mapping("1:keep,2:keep,4:keep"))):
        assert one.gains().neutral
        assert not one.notices
        np.testing.assert_array_equal(whole(one), one.layers.drums)


def test_solo_and_level():
    kick = whole(one := swap(), one.alone(KICK, new=True))
    soloed = whole(swap(faders=(Fader(1, -6, solo=True),)))
    np.testing.assert_allclose(soloed, kick * 10 ** (-6 / 20), atol=1e-5)


def test_a_drum_that_the_reference_lacks_stays_and_the_user_is_told():
    reference = analysed("ringing", 1, True, (KICK, SNARE))[1]
    one = HitSwap(*analysed("dry", 0, True), reference, DrumSettings())
    assert pairs(one) == {KICK: KICK, SNARE: SNARE}
    assert "no clear closed hi-hat" in one.notices[0]
    hat = round(performance("dry").hits[CLOSED_HAT][2, 0] * RATE)
    assert rms(np.diff(one.reader()(hat, hat + 400))) == pytest.approx(
        rms(np.diff(one.layers.drums[:, hat : hat + 400])), rel=0.1
    )


def test_mapping_overrules_and_impossible_wishes_are_reported():
    one = swap(mapping=(Pairing(1, 2), Pairing(2, 3), Pairing(7, 1)))
    assert pairs(one) == {KICK: SNARE, CLOSED_HAT: CLOSED_HAT}
    assert len(one.notices) == 2


def test_hit_edits_are_local():
    at = float(analysed("dry")[1].drums[SNARE].hits[1] / RATE)
    for edit in (HitEdit(2, at, False), HitEdit(2, at + 0.1, True), HitEdit(3, at, True)):
        change = (whole(swap(hit_edits=(edit,), mapping=(Pairing(3, 1),))) - whole(swap()))[0]
        near = slice(round((at - 0.05) * RATE), round((at + 0.95) * RATE))
        assert rms(change[near]) > 0.005
        change[near] = 0
        assert np.abs(change).max() < 1e-5


def test_an_edit_that_undoes_another_leaves_none():
    edits = drums.with_hit((), HitEdit(1, 2.0, True))
    assert drums.with_hit(edits, HitEdit(1, 2.001, True)) == edits
    assert drums.with_hit(edits, HitEdit(1, 2.001, False)) == ()


def test_an_added_hit_snaps_to_the_attack_beside_it():
    at = performance("dry").hits[SNARE][1, 0]
    assert drums.nearest_attack(analysed("dry")[1], at + 0.02, 0.04) == pytest.approx(at, abs=0.008)


def test_a_one_shot_plays_on_one_drum_and_never_twice_alike():
    sample = Audio(np.pad(shot("ringing", SNARE), (900, 0)), RATE).at_rate(48_000)
    one = swap(one_shots={1: drums.one_shot_kit(sample)})
    track, kick = whole(one, one.alone(KICK, new=True))[0], one.song.drums[KICK]
    first, second = (track[hit : hit + 3000] / s for hit, s in zip(kick.hits[:2], kick.strengths))
    assert np.corrcoef(first[:1000], shot("ringing", SNARE)[:1000])[0, 1] > 0.7
    assert rms(first - second) > 0.05 * rms(first)


@pytest.mark.parametrize("drum", [KICK, SNARE, CLOSED_HAT])
def test_a_single_hit_is_a_kit_of_one_drum(drum):
    layers = replace(analysed("dry", 0, False, ())[0], mix=Audio(shot("ringing", drum), RATE))
    assert [index for index, one in enumerate(find_kit(layers).drums) if one] == [drum]


@pytest.mark.parametrize("pan", [(1, 0), (1, -1), (0.3, 1), (1, 1, 0.5, 0, 0.2, 0.2)])
def test_new_drums_sit_where_the_old_ones_did(pan):
    layers = performance("dry").layers(change=lambda x: np.outer(pan, x))
    one = HitSwap(layers, find_kit(layers), analysed("ringing", 1)[1], DrumSettings())
    result = whole(one)
    np.testing.assert_allclose(result, np.outer(pan, result[0] / pan[0]), atol=2e-3)


def test_the_result_does_not_depend_on_level():
    layers = performance("dry").layers(change=lambda x: x / 1024)
    one = HitSwap(layers, find_kit(layers), analysed("ringing", 1)[1], DrumSettings())
    np.testing.assert_allclose(1024 * whole(one), whole(swap()), atol=1e-4)


@pytest.mark.parametrize("rate", [8000, 96_000])
def test_other_rates(rate):
    layers = performance("dry").layers(rate=rate)
    one = HitSwap(layers, find_kit(layers), analysed("ringing", 1)[1], DrumSettings())
    assert len(one.song.drums[KICK].hits) == 5
    assert rms(whole(one)) == pytest.approx(rms(whole(swap())), rel=0.2)


def test_a_fill_still_runs_down_the_toms():
    song, pitches = performance("dry", 0, ()), [170, 170, 135, 135, 135, 105, 105]
    tracks, time = song.tracks.copy(), np.arange(RATE // 2) / RATE
    rows = np.c_[0.3 + 0.7 * np.arange(7), np.ones(7)]
    for at, hertz in zip(rows[:, 0], pitches):
        tom = 0.3 * np.sin(2 * np.pi * hertz * time) * np.exp(-12 * time)
        add_at(tracks[HIGH_TOM], tom, round(at * RATE))
    beat = performance("dry", 0, (SNARE,))
    layers = Performance(song.band, tracks + beat.tracks, {HIGH_TOM: rows, **beat.hits}).layers()
    sample = drums.one_shot_kit(Audio(shot("ringing", KICK), RATE))
    one = HitSwap(layers, find_kit(layers), None, DrumSettings(), {3: sample})
    track = whole(one, one.alone(HIGH_TOM, new=True))[0]
    starts = np.round(rows[:, 0] * RATE).astype(int) + 1000
    heard = np.array([np.abs(np.fft.rfft(track[at : at + 5000], RATE)).argmax() for at in starts])
    assert heard / heard[3] == pytest.approx(np.array(pitches) / 135, rel=0.06)


def test_a_band_alone_has_no_kit():
    assert not any(analysed("dry", 0, False, ())[1].drums)


@pytest.mark.filterwarnings("error")
def test_the_stem_of_a_silent_song_is_measured_at_its_own_level():
    layers = analysed("dry", stem=True)[0]
    kit = find_kit(replace(layers, mix=layers.mix.with_samples(0 * layers.drums)))
    assert len(kit.drums[KICK].hits) == 5
    assert np.isfinite(kit.power).all()


def test_analysis_can_be_cancelled():
    with pytest.raises(Cancelled):
        find_kit(analysed("dry")[0], Progress(cancelled=lambda: True))


def test_midi_holds_every_hit_in_real_time():
    kit, now, notes = analysed("dry")[1], 0, {}
    for message in mido.MidiFile(
        file=io.BytesIO(drums.midi_bytes(drums.playing_of(kit), even_beats(4, 97)))
    ):
        now += message.time
        if message.type == "note_on":
            notes.setdefault(message.note, []).append(now)
    assert kit.drums[HIGH_TOM] is None
    for key, drum in {36: KICK, 38: SNARE, 42: CLOSED_HAT}.items():
        assert notes[key] == pytest.approx(kit.drums[drum].hits / RATE, abs=0.0005)
