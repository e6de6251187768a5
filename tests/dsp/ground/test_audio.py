import numpy as np
import pytest

from dsp.ground.audio import Audio, add_at, blocks, mono, padded, remix, rms
from dsp.ground.errors import TimbreError

NOISE = np.random.default_rng(0).standard_normal((2, 1000), np.float32)


def test_samples_become_float32_rows():
    audio = Audio(np.zeros(800), 8000)
    assert (audio.samples.dtype, audio.channels, audio.seconds) == (np.float32, 1, 0.1)


def test_samples_the_wrong_way_round_are_refused():
    with pytest.raises(TimbreError, match="channels, length"):
        Audio(NOISE.T, 8000)


@pytest.mark.parametrize("span", [(0, 1000), (-5, 7), (990, 1020), (-9, -2), (1001, 1005), (4, 4)])
def test_reading_beyond_the_ends_gives_zeros(span):
    surrounded = np.pad(NOISE, ((0, 0), (50, 50)))
    assert np.array_equal(padded(NOISE, *span), surrounded[:, span[0] + 50 : span[1] + 50])


@pytest.mark.parametrize("start", [-2000, -10, 0, 10, 2000])
def test_adding_drops_what_falls_outside(start):
    add_at(mix := np.zeros_like(NOISE), NOISE, start)
    assert np.array_equal(mix, padded(NOISE, -start, 1000 - start))


def test_the_fingerprint_follows_the_sound_alone():
    changed = NOISE.copy()
    changed[1, -1] += 1e-3
    others = Audio(changed, 8000), Audio(NOISE, 8001), Audio(NOISE[::-1], 8000), Audio(NOISE, 8000)
    assert len({audio.fingerprint for audio in others}) == 4
    assert Audio(np.asfortranarray(NOISE), 8000, "copy").fingerprint == others[-1].fingerprint


def test_blocks_cover_a_range_once():
    assert blocks(-1, 8, 4) == [(-1, 3), (3, 7), (7, 8)] and blocks(3, 3, 4) == []


def test_resampling_keeps_the_time_and_the_pitch():
    def sine(rate):
        return Audio(np.sin(2 * np.pi * 440 * np.arange(rate) / rate), rate)

    difference = sine(44_100).at_rate(48_000).samples - sine(48_000).samples
    assert np.abs(difference[:, 500:-500]).max() < 1e-4


def test_channels_in_opposite_phase_do_not_cancel():
    assert rms(mono(np.stack([NOISE[0], -NOISE[0]]))) == pytest.approx(rms(NOISE[0]))
    assert np.allclose(mono(NOISE), NOISE.mean(axis=0))


@pytest.mark.parametrize("channel", range(6))
def test_a_downmix_loses_no_channel(channel):
    surround = np.zeros((6, 1000), np.float32)
    surround[channel] = NOISE[0]
    assert remix(surround, 2).shape == (2, 1000) and remix(surround, 2).any()


def test_level_and_parts():
    audio = Audio(np.array([0, -3, 2, 1]), 2)
    assert audio.peak == 3 and rms(audio.samples) == pytest.approx(3.5**0.5)
    assert audio.between(0.5, 9).samples.tolist() == [[-3, 2, 1]] and rms(np.zeros(0)) == 0
