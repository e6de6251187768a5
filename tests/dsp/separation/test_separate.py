from functools import cache

import numpy as np
import pytest

from dsp.ground.audio import Audio, add_at, rms
from dsp.ground.errors import Cancelled
from dsp.ground.layers import unpacked
from dsp.ground.pieces import members
from dsp.ground.progress import QUIET, Progress
from dsp.ground.reading import read_audio
from dsp.separation import SeparationSettings, hpss, learned, separate
from dsp.separation.bass_layer import bass_layer

RATE = 44_100
METHODS = pytest.mark.parametrize(
    "settings", [SeparationSettings(), SeparationSettings("hpss")], ids=["learned", "hpss"]
)
BEATS = {
    "kick": np.arange(0.1, 3.9, 1),
    "snare": np.arange(0.6, 3.9, 1),
    "cymbals": np.arange(0.35, 3.9, 0.5),
}


def stroke(drum):
    time = np.arange(RATE // 3) / RATE
    noise = np.random.default_rng(0).standard_normal(len(time) + 3)
    if drum == "kick":
        sweep = np.sin(2 * np.pi * (50 * time + 2 * (1 - np.exp(-time / 0.02))))
        return sweep * np.exp(-time / 0.07) + 0.1 * noise[3:] * np.exp(-time / 0.004)
    if drum == "snare":
        return (0.6 * np.sin(2 * np.pi * 190 * time) + 0.3 * noise[3:]) * np.exp(-time / 0.05)
    return 0.03 * np.diff(noise, 3) * np.exp(-time / 0.025)


@cache
def drums():
    track = np.zeros(4 * RATE)
    for drum, times in BEATS.items():
        for seconds in times:
            add_at(track, 0.5 * stroke(drum), round(seconds * RATE))
    return Audio(track, RATE)


@cache
def band():
    time = np.arange(RATE) / RATE
    bars = [
        sum(
            np.sin(2 * np.pi * root * ratio * k * time) / k**1.5
            for ratio in (1, 3, 5)
            for k in range(1, 12)
        )
        for root in (82.4, 110, 98, 73.4)
    ]
    return Audio(0.06 * np.concatenate(bars * np.hanning(RATE) ** 0.3), RATE)


def song():
    return Audio(drums().samples + band().samples, RATE)


def sdr(estimate, truth):
    return 20 * np.log10(rms(truth) / rms(estimate - truth))


def hit_times(activity, drum):
    chance = np.pad(activity.hits[members(drum)].sum(axis=0), 1)
    peaks = (chance[1:-1] > 0.4) & (chance[1:-1] >= chance[:-2]) & (chance[1:-1] > chance[2:])
    return np.flatnonzero(peaks) / activity.frame_rate


@METHODS
def test_the_layers_sum_to_the_song(settings):
    layers = separate(song(), settings)
    both = layers.drum_layer().samples + layers.harmonic_layer().samples
    np.testing.assert_allclose(both, song().samples, atol=1e-6)


def test_the_network_finds_the_drums_better_than_hpss():
    by_network = sdr(separate(song()).drums, drums().samples)
    by_hpss = sdr(separate(song(), SeparationSettings("hpss")).drums, drums().samples)
    assert by_network > 10
    assert by_network > by_hpss > 3


@pytest.mark.parametrize("rate", [11_025, 22_050, 32_000, 44_100, 48_000, 192_000])
def test_every_hit_is_found_and_named_at_any_rate(rate):
    activity = separate(song().at_rate(rate)).activity
    for drum in ("kick", "snare"):
        assert hit_times(activity, drum) == pytest.approx(BEATS[drum], abs=0.015)
        frame = round((BEATS[drum][1] + 0.02) * activity.frame_rate)
        place = np.searchsorted(activity.band_hertz, 60 if drum == "kick" else 3000)
        assert unpacked(activity.pieces[members(drum), frame, place // 2]).sum() > 0.5


def test_a_band_without_drums_gives_none_and_drums_alone_give_all():
    layers = separate(band())
    assert rms(layers.drums) < 0.03 * rms(band().samples)
    assert layers.activity.hits.max() < 0.4
    assert sdr(separate(drums()).drums, drums().samples) > 15


@pytest.mark.parametrize("drum", BEATS)
def test_a_single_hit_on_the_first_sample_is_heard(drum):
    assert hit_times(separate(Audio(stroke(drum), RATE)).activity, drum) == pytest.approx(
        [0], abs=0.015
    )


def test_a_stem_is_the_drum_layer_and_is_fitted_to_the_song():
    stereo = song().with_channels(2)
    assert np.array_equal(separate(song(), drums=drums()).drums, drums().samples)
    layers = separate(stereo, drums=drums().between(0, 3).at_rate(48_000))
    assert layers.from_stem
    assert layers.drums.shape == stereo.samples.shape
    assert hit_times(layers.activity, "kick") == pytest.approx(BEATS["kick"][:3], abs=0.015)


@METHODS
@pytest.mark.parametrize("pans", [(1e-3,), (1, -1), (0, 1), (0.1, 1, 0, -1, 0.5, 0.2, 30, 1)])
def test_level_and_channels_do_not_matter_and_the_image_is_kept(settings, pans):
    clip, pans = song().between(0, 1.5), np.array(pans)[:, None]
    spread = separate(clip.with_samples(pans * clip.samples), settings).drums
    assert sdr(spread, pans * separate(clip, settings).drums + 1e-12) > 50


def test_an_offset_is_not_taken_for_drums():
    offset = song().with_samples(song().samples + 0.3)
    assert sdr(separate(offset).drums, separate(song()).drums) > 50


def test_blocks_of_hpss_leave_no_seams(monkeypatch):
    usual = hpss.percussive_layer(song(), QUIET)
    monkeypatch.setattr(hpss, "BLOCK_FRAMES", 77)
    np.testing.assert_allclose(hpss.percussive_layer(song(), QUIET), usual, atol=1e-4)


def test_passages_leave_no_seams(monkeypatch):
    long = song().with_samples(np.tile(song().samples, 3))
    usual = separate(long)
    monkeypatch.setattr(learned, "KEPT", 332)
    other = separate(long)
    assert sdr(other.drums, usual.drums) > 25
    assert np.abs(other.drums - usual.drums).max() < 0.1 * np.abs(usual.drums).max()
    for drum in ("kick", "snare"):
        assert hit_times(other.activity, drum) == pytest.approx(
            hit_times(usual.activity, drum), abs=0.02
        )


def test_the_bass_is_told_from_chords_and_from_the_kick():
    time = np.arange(RATE // 2) / RATE
    notes = [
        sum(np.sin(2 * np.pi * hertz * k * time) / k**2 for k in range(1, 6)) * np.exp(-2 * time)
        for hertz in (55, 55, 73.4, 82.4, 49, 49, 65.4, 98)
    ]
    bass = 0.2 * np.concatenate(notes * np.minimum(100 * np.minimum(time, time[::-1]), 1))
    chord = sum(np.sin(2 * np.pi * hertz * np.arange(4 * RATE) / RATE) for hertz in (440, 554, 659))
    mix = Audio(drums().samples + bass + 0.06 * chord, RATE)
    layers = separate(mix)
    assert sdr(bass_layer(mix, layers.drums, layers.activity, QUIET), bass[None]) > 8


@METHODS
@pytest.mark.parametrize("length", [0, 1, 100, 4410])
@pytest.mark.parametrize("rate", [8000, 44_100])
def test_very_short_sounds_and_silence_are_finite(settings, length, rate):
    noise = np.random.default_rng(0).standard_normal((2, length))
    layers = separate(Audio(noise, rate), settings)
    assert layers.drums.shape == (2, length)
    assert np.isfinite(layers.drums).all()
    silent = separate(Audio(0 * noise, rate), settings)
    assert not silent.drums.any()
    assert not silent.activity.hits.any()


def test_a_long_silence_has_no_hits():
    activity = separate(
        song().with_samples(np.pad(song().samples, ((0, 0), (0, 6 * RATE))))
    ).activity
    assert activity.hits[:, round(4.2 * activity.frame_rate) :].max() < 0.2


def test_every_hpss_step_lowers_the_cost():
    whole = np.random.default_rng(0).random((40, 60), np.float32) ** 4
    harmonic, costs = whole / 2, []
    for _ in range(hpss.STEPS + 1):
        costs.append(hpss.roughness(harmonic, whole))
        harmonic = hpss.smoothed(harmonic, whole)
    assert (np.diff(costs) < 0).all()
    assert ((harmonic >= 0) & (harmonic <= whole)).all()


@METHODS
def test_it_can_be_cancelled(settings):
    with pytest.raises(Cancelled):
        separate(song(), settings, progress=Progress(cancelled=lambda: True))


def test_real_drums_in_a_real_band(shared_audio):
    kit, rest = (
        read_audio(shared_audio / "bands/Rock" / f"{part}.flac") for part in ("drums", "rest")
    )
    truth = kit.samples * (0.7 * rms(rest.samples) / rms(kit.samples))
    assert sdr(separate(rest.with_samples(rest.samples + truth)).drums, truth) > 5.5
