import numpy as np
import pytest

from dsp import tone
from dsp.ground.audio import Audio
from dsp.ground.loudness import loudness
from dsp.project.model import LayerReference
from dsp.tone import HERTZ, ToneSettings
from tests.quartet import RATE, Desk, stems, tilted

PLAIN = ToneSettings(contrast=0)


@pytest.fixture
def desk():
    return Desk()


def tilt(samples):
    power = np.square(np.abs(np.fft.rfft(samples))).sum(axis=0)
    hertz = np.fft.rfftfreq(samples.shape[1], 1 / RATE)
    return 10 * np.log10(power[hertz > 3000].sum() / power[(hertz > 150) & (hertz < 450)].sum())


def moved(desk, render, layer):
    before = desk.four_layers(render.song).audio(layer).samples
    return tilt(desk.layer(render, layer).samples) - tilt(before)


def test_a_dull_voice_is_brightened_while_a_harsh_guitar_is_tamed(desk):
    song = desk.recording(voice=tilted(-8), other=tilted(8))
    render = desk.render(song, desk.recording("reference"), tone=PLAIN)
    assert 5 < moved(desk, render, "voice") < 10 and -10 < moved(desk, render, "other") < -5
    assert np.array_equal(desk.layer(render, "drums").samples, stems()["drums"])


def test_each_layer_has_its_own_amount_and_alone_it_keeps_its_loudness(desk):
    song, reference = desk.recording(), desk.recording("bright", voice=tilted(8), other=tilted(8))
    full, half = (
        desk.render(song, reference, tone=ToneSettings(contrast=0, voice=share, bass=0, other=0))
        for share in (1, 0.5)
    )
    assert moved(desk, half, "voice") == pytest.approx(moved(desk, full, "voice") / 2, abs=0.3)
    assert [change.layer for change in full.changes.made] == ["voice"]
    sounds = desk.layer(full, "voice"), Audio(stems()["voice"], RATE)
    assert np.ptp([loudness(one.read, one.length, RATE) for one in sounds]) < 0.5


def test_this_singers_sound_and_that_bands_guitars(desk):
    singer = LayerReference("voice", desk.recording("singer", voice=tilted(8)))
    band = desk.recording("band", voice=tilted(-8), other=tilted(-8))
    render = desk.render(desk.recording(), band, tone=PLAIN, tone_references=(singer,))
    assert moved(desk, render, "voice") > 5 and moved(desk, render, "other") < -5
    alone = desk.render(desk.recording(), tone=PLAIN, tone_references=(singer,))
    assert [change.layer for change in alone.changes.made] == ["voice"]


@pytest.mark.parametrize("lacking", ["song", "reference"])
def test_a_layer_that_one_side_lacks_is_left_alone_and_named(desk, lacking):
    song = desk.recording("song", voice=0.01 if lacking == "song" else 1)
    reference = desk.recording("reference", voice=float(lacking == "song"), other=tilted(8))
    render = desk.render(song, reference, tone=PLAIN)
    assert moved(desk, render, "voice") == 0 and moved(desk, render, "other") > 5
    assert render.notices == (f"No voice found in {lacking}, so that layer keeps its tone.",)


def test_a_song_against_itself_keeps_its_samples(desk):
    render = desk.render(desk.recording(), desk.recording("twin"), tone=ToneSettings())
    assert not render.changes.made and "already matches twin" in render.notices[0]


def test_the_gains_that_are_drawn_are_those_that_the_sound_got():
    sound = Audio(stems()["other"], RATE)
    louder = sound.with_samples(2 * tilted(6)(sound.samples))
    gains = tone.applied_gains(
        sound.read, louder.read, tone.analyse_tone(sound.read, sound.length, RATE)
    )
    at = np.searchsorted(HERTZ, [250, 5000])
    assert gains.top[at] == pytest.approx([6, 12], abs=0.2)
    assert gains.bottom[at] == pytest.approx([6, 12], abs=0.3)
