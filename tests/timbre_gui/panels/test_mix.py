import numpy as np
import pytest
from PySide6.QtCore import QPoint

from dsp.ground.audio import rms


@pytest.fixture
def panel(loaded):
    loaded.session.set("drums", "Amount", amount=0)
    loaded.session.set("tone", "Amount", amount=0)
    return loaded.tab("Mix")


def test_drumless_practice_is_one_click_and_a_second_undoes_it(loaded, panel):
    layers, strip = loaded.session.studio.song_four_layers(loaded.project), panel.strips["drums"]
    loaded.click(panel.shortcuts["No drums"])
    assert rms(loaded.result() - layers.audio("harmonic").samples) < 0.02 * rms(layers.mix.samples)
    assert strip.mute.isChecked() and not strip.lane.position.heard and not strip.meter.share
    loaded.click(panel.shortcuts["No drums"])
    assert np.array_equal(loaded.result(), layers.mix.samples)
    assert panel.master.reduction.text() == "off" and strip.meter.share > 0


def test_the_faders_show_the_match_and_can_be_overruled_and_handed_back(loaded, panel):
    loaded.session.set("mix", "Amount", amount=1)
    loaded.settle()
    fader = panel.strips["other"].sliders["level"]
    matched = loaded.session.report("mix", 0).automatic["other"].level
    assert matched and fader.entry.value() == pytest.approx(matched, abs=0.06)
    steps = loaded.session.history.count()
    loaded.drag(fader.slider, QPoint(60, 8), QPoint(-9, 8))
    assert [(s.layer, s.level) for s in loaded.project.mix.strips] == [("other", -40)]
    assert loaded.session.history.count() == steps + 1
    loaded.click(fader.reset)
    loaded.settle()
    assert not loaded.project.mix.strips and fader.entry.value() == pytest.approx(matched, abs=0.06)


def test_a_loud_target_shows_in_the_meters_and_never_blares(loaded, panel):
    loaded.click(panel.master.fixed, QPoint(6, 8))
    assert loaded.project.mix.lufs == -14
    loaded.settle()
    live, expected = loaded.listening.live, []
    live.ready_at_playhead.connect(lambda _: expected.append(live.track.loudness))
    panel.master.target.entry.setValue(-9)
    loaded.settle()
    assert panel.master.loudness.text().endswith("→ −9.0 LUFS")
    assert expected[0] == pytest.approx(-9, abs=0.7)
    master = loaded.session.report("mix", 0).master
    loaded.time.seek((master.reduction.argmax() + 0.5) * master.meter_size / master.rate)
    assert panel.master.meter.share > 0


def test_a_click_plays_a_layer_and_a_missing_voice_is_explained(loaded, panel):
    loaded.click(panel.strips["bass"].lane, 1.0)
    assert loaded.device.pull(0.3).any()
    voice = panel.strips["voice"]
    assert "voice model" in voice.lane.remark and not voice.mute.isEnabled()
