import numpy as np
import pytest
from PySide6.QtCore import Qt

from dsp import separation
from dsp.ground.errors import TimbreError
from dsp.project import open_project, save_project


def test_tempo_and_key_are_shown_corrected_saved_and_undone(loaded, tmp_path):
    transport, bar = loaded.window.transport, loaded.window.beat_bar
    heard = transport.pulse.text()
    assert f"{60 / np.median(np.diff(loaded.time.beats)):.0f} BPM" in heard
    loaded.click(transport.pulse)
    bar.tempo.setValue(90)
    for choice, text in ((bar.metre, "3/4"), (bar.key, "B♭ minor")):
        choice.setCurrentText(text)
        choice.activated.emit(choice.currentIndex())
    loaded.settle()
    loaded.time.seek(line := float(loaded.time.bars[0] + np.diff(loaded.time.beats)[0]))
    loaded.click(bar.bar_line)
    loaded.settle()
    assert transport.pulse.text().endswith("BPM · 3/4 · B♭ minor")
    assert np.diff(loaded.time.bars) == pytest.approx(2, rel=0.1)
    assert np.abs(loaded.time.bars - line).min() < 0.1
    save_project(loaded.project, tmp_path / "a.timbre")
    assert open_project(tmp_path / "a.timbre")[0].corrections == loaded.project.corrections
    for _ in range(4):
        loaded.session.history.undo()
    loaded.settle()
    assert transport.pulse.text() == heard


def test_the_click_sounds_on_the_beats_while_the_bar_is_open(loaded):
    def listen():
        loaded.listening.seek(1)
        return loaded.device.pull(1.5)[0]

    loaded.key(Qt.Key.Key_Space)
    plain = listen()
    loaded.click(loaded.window.transport.pulse)
    clicked = listen()
    added = np.abs(clicked - plain * np.median(clicked / (plain + 1e-9)))[2000:]
    times = 1 + (2000 + np.flatnonzero(added > 0.05)) / 44_100
    since_a_beat = times - loaded.time.beats[np.searchsorted(loaded.time.beats, times) - 1]
    assert len(times) and since_a_beat.max() < 0.05
    loaded.click(loaded.window.transport.pulse)
    np.testing.assert_allclose(listen()[2000:], plain[2000:], atol=1e-5)


def test_each_layer_can_be_heard_and_they_add_up(loaded, voice_model):
    loaded.session.refresh_wanted.emit()
    whole, parts = loaded.result(), []
    for key in "2345":
        loaded.key(key)
        parts.append(loaded.result())
    assert all(part.any() for part in parts)
    np.testing.assert_allclose(sum(parts), whole, atol=1e-4)
    assert not loaded.window.voice_offer.isVisible()


def test_the_voice_model_is_offered_and_can_fail_or_be_cancelled(loaded, monkeypatch):
    def download(*, progress):
        while not outcome:
            progress(0.3)
        raise outcome[0]

    outcome, offer, status = [], loaded.window.voice_offer, loaded.window.status
    monkeypatch.setattr(separation, "install_voice_model", download)
    loaded.listening.choose_layer("voice")
    loaded.settle()
    assert offer.isVisible()
    assert all(fact in offer.text.text() for fact in ("89 MB", "Spleeter", "MIT"))
    loaded.click(offer.install)
    loaded.wait(lambda: status.cancel.isVisible() and status.progress.value() == 300)
    loaded.click(status.cancel)
    loaded.settle()
    assert "cancelled" in loaded.news[-1]
    outcome.append(TimbreError("there is no network"))
    loaded.click(offer.install)
    loaded.settle()
    assert loaded.errors == ["there is no network"] and offer.install.isEnabled()


def test_the_voice_is_heard_as_soon_as_its_model_is_installed(loaded, monkeypatch, request):
    loaded.listening.choose_layer("voice")
    assert not loaded.result().any()
    request.getfixturevalue("voice_model")
    monkeypatch.setattr(separation, "install_voice_model", lambda progress: None)
    loaded.click(loaded.window.voice_offer.install)
    assert loaded.result().any()
    assert not loaded.window.voice_offer.isVisible()
