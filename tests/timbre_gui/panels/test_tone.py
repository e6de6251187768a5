import numpy as np
import pytest
from PySide6.QtCore import QPoint


@pytest.fixture
def panel(editor, short_pair):
    editor.session.set("drums", "Amount", amount=0)
    editor.open(*short_pair)
    return editor.tab("Tone")


def top(panel, sound):
    return panel.envelopes[sound][1].yData[12:108]


def test_without_a_reference_the_tab_asks_for_one(editor, short_pair):
    editor.open(short_pair[0])
    panel = editor.tab("Tone")
    assert not panel.filled
    assert "reference" in panel.placeholder.text()


def test_the_result_moves_toward_the_reference_and_back_with_the_slider(editor, panel):
    editor.session.set("tone", "Limit", limit=24)  # the demo's songs differ by more than 15 dB
    editor.click(panel.layers.buttons["other"])
    editor.settle()
    song, reference, result = (top(panel, name) for name in ("Song", "Reference", "Result"))
    assert np.std(result - reference) < 0.8 * np.std(song - reference)
    changed = editor.result()

    slider = panel.form.controls["amount"].slider
    middle = slider.height() // 2
    editor.drag(slider, QPoint(slider.width() - 6, middle), QPoint(-20, middle))
    editor.settle()
    assert editor.project.tone.amount == 0
    assert not panel.peaks.yData.any()
    assert np.array_equal(top(panel, "Result"), song)
    assert not np.array_equal(editor.result(), changed)


def test_the_papers_method_greys_the_limit_and_has_other_gains(editor, panel):
    before = panel.peaks.yData.copy()
    editor.session.set("tone", "Method", method="paper")
    editor.settle()
    assert not panel.rare.controls["limit"].isEnabled()
    assert np.abs(panel.peaks.yData - before).max() > 1
    assert not editor.errors


def test_a_file_dropped_on_the_slot_gives_the_tone(editor, panel, short_pair):
    editor.drop(panel.reference, short_pair[0])
    editor.settle()
    assert editor.project.tone_from.path == short_pair[0]
    assert np.abs(panel.peaks.yData).max() < 1e-3
    assert any("already matches" in text for text in editor.listening.live.notices)


def test_a_layer_has_its_own_plots_amount_and_reference(editor, panel, short_pair):
    assert panel.layer == "bass"  # there is no voice model here
    bass = panel.peaks.yData.copy()
    editor.click(panel.layers.buttons["other"])
    editor.settle()
    assert np.abs(panel.peaks.yData - bass).max() > 1
    editor.drop(panel.own["other"].reference, short_pair[0])
    panel.own["bass"].amount.entry.setValue(0.5)
    editor.settle()
    assert np.abs(panel.peaks.yData).max() < 1e-3 and editor.project.tone.bass == 0.5
    editor.click(panel.alone)
    other = editor.session.studio.song_four_layers(editor.project).audio("other")
    assert np.array_equal(editor.result(), other.samples)
    editor.click(panel.layers.buttons["voice"])
    editor.settle()
    assert "voice" in panel.remark.text() and not editor.errors
