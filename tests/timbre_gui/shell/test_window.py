import subprocess
import sys
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSlider, QComboBox, QLabel

from dsp.ground.audio import Audio, rms
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import Studio, prepare
from timbre_gui.panels.tabs import TABS
from timbre_gui.widgets.slider import SettingSlider

FADE = 1500  # samples in which a change may still be crossfading


def amount_slider(editor, title):
    panel = editor.tab(title)
    spec = getattr(editor.project, title.lower()).specs()["amount"]
    return next(one for one in panel.column.findChildren(SettingSlider) if one.spec is spec)


def gain_between(heard, expected):
    """The factor from `expected` to `heard`, which must be the same sound at the same sample."""
    heard, expected = heard[:, FADE:], expected[:, FADE : heard.shape[1]]
    gain = np.vdot(heard, expected) / np.vdot(expected, expected)
    np.testing.assert_allclose(heard, gain * expected, atol=2e-4)
    return gain


def test_two_drops_and_the_space_bar_play_the_result(editor, short_pair):
    editor.drop(editor.window.song, short_pair[0])
    editor.drop(editor.window.reference, short_pair[1])
    result = editor.result()
    np.testing.assert_allclose(result, prepare(editor.project).audio().samples, atol=1e-4)
    editor.key(Qt.Key.Key_Space)
    assert gain_between(editor.device.pull(0.3), result) > 0.1


def test_the_empty_window_offers_the_demo(editor):
    assert editor.window.demo_button.isVisible()
    assert not editor.window.transport.export.isEnabled()
    editor.click(editor.window.demo_button)
    assert editor.result().any()
    assert editor.session.history.isClean()


def test_one_key_switches_at_the_same_sample_without_a_click(loaded, short_pair):
    song, result = read_audio(short_pair[0]).samples, loaded.result()
    loaded.key(Qt.Key.Key_Space)
    before = loaded.device.pull(0.3)
    loaded.key(Qt.Key.Key_A)
    after, at = loaded.device.pull(0.3), before.shape[1]
    gains = gain_between(before, result), gain_between(after, song[:, at:])
    a, b = (gain * x[:, at : at + FADE] for gain, x in zip(gains, (result, song)))
    assert np.all(np.abs(after[:, :FADE] - a) <= np.abs(b - a) + 0.5 * np.abs(b) + 1e-3)
    np.testing.assert_allclose(after[:, :4], a[:, :4], atol=2e-3)
    assert loaded.window.transport.sides.buttons["original"].isChecked()


def test_a_quiet_reference_is_heard_as_loud_as_the_song(editor, short_pair, tmp_path):
    song = read_audio(short_pair[0])
    write_audio(tmp_path / "quiet.wav", Audio(song.samples / 10, song.rate))
    editor.open(short_pair[0], tmp_path / "quiet.wav")
    editor.key(Qt.Key.Key_R)
    editor.key(Qt.Key.Key_Space)
    assert 0.7 < gain_between(editor.device.pull(0.3), song.samples) < 1.01
    editor.click(editor.window.transport.matched, QPoint(8, 8))
    editor.listening.seek(0)
    assert 0.07 < gain_between(editor.device.pull(0.3), song.samples) < 0.101


def test_the_layers_add_up_to_the_result(loaded):
    whole, parts = loaded.result(), []
    for layer in ("drums", "harmonic"):
        loaded.listening.choose_layer(layer)
        parts.append(loaded.result())
    assert min(map(rms, parts)) > 0.1 * rms(whole)
    np.testing.assert_allclose(sum(parts), whole, atol=1e-4)


def test_a_slider_drag_is_heard_while_playing_and_is_one_undo_step(loaded):
    control, before = amount_slider(loaded, "Tone"), loaded.result()
    steps, width = loaded.session.history.count(), control.slider.width()
    loaded.key(Qt.Key.Key_Space)
    at = loaded.device.pull(0.2).shape[1]
    loaded.drag(control.slider, QPoint(width - 6, 8), QPoint(width // 4, 8))
    after = loaded.result()
    assert loaded.project.tone.amount == pytest.approx(0.25, abs=0.05)
    assert loaded.listening.playing
    assert rms(after - before) > 0.05 * rms(before)
    gain_between(loaded.device.pull(0.3), after[:, at:])
    assert loaded.session.history.count() == steps + 1
    loaded.key(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert control.entry.value() == 1
    np.testing.assert_allclose(loaded.result(), before, atol=1e-5)


def test_typed_entry_and_reset(loaded):
    control = amount_slider(loaded, "Tone")
    control.entry.selectAll()
    QTest.keyClicks(control.entry, "0.4\r")
    assert loaded.project.tone.amount == 0.4
    loaded.click(control.reset)
    assert loaded.project.tone.amount == 1


def test_controls_show_with_their_method_and_the_papers_own_offer_it(loaded):
    form = loaded.tab("Drums").form
    paper = loaded.tab("Drums").paper
    alpha, balance = paper.controls["alpha"], form.controls["balance"]
    assert alpha.isVisible() and not alpha.isEnabled() and balance.isVisible()
    loaded.click(offer := paper.offers[alpha.spec.used_by])
    assert loaded.project.drums.method == "paste"
    assert alpha.isEnabled() and not balance.isVisible() and not offer.isVisible()


def test_a_drag_on_the_reference_chooses_the_part_to_learn_from(loaded):
    before, pane = loaded.result(), loaded.window.reference
    pane.set_folded(False)
    loaded.settle()
    loaded.drag(pane.spectrogram, (4.0, 60.0), (2.5, 60.0))
    assert loaded.project.reference.region == pytest.approx((2.5, 4), abs=0.03)
    assert not np.allclose(loaded.result(), before, atol=1e-3)
    loaded.click(pane.clear_region)
    assert loaded.project.reference.region is None


def test_swap_and_its_undo(loaded):
    before = loaded.project
    loaded.click(loaded.window.reference.swap)
    assert (loaded.project.song, loaded.project.reference) == (before.reference, before.song)
    loaded.session.history.undo()
    assert loaded.project == before


def test_a_bad_drop_is_named_as_text_and_loses_nothing(loaded, tmp_path):
    before = loaded.project
    (bad := tmp_path / "<img src=x><h1>notes.wav").write_text("not sound")
    loaded.drop(loaded.window.song, bad)
    loaded.settle()
    message = loaded.window.banner.text
    assert loaded.project == before
    assert message.isVisible()
    assert bad.name in message.text()
    assert message.textFormat() == Qt.TextFormat.PlainText


@pytest.fixture
def slow_separation(editor, monkeypatch):
    """Separation that goes on until it is cancelled or let through."""
    from dsp import separation

    started, let_through, separate = threading.Event(), threading.Event(), separation.find_drums

    def slow(mix, given, settings, progress):
        started.set()
        while not let_through.wait(0.005):
            progress(0.1)
        return separate(mix, given, settings, progress)

    editor.session.studio = Studio()
    monkeypatch.setattr(separation, "find_drums", slow)
    return started, let_through


def test_the_song_plays_during_analysis_and_cancel_and_resume_work(
    editor, short_pair, slow_separation
):
    status = editor.window.status
    editor.drop(editor.window.song, *short_pair)
    editor.wait(lambda: slow_separation[0].is_set() and editor.listening.inputs["original"])
    editor.key(Qt.Key.Key_Space)
    gain_between(editor.device.pull(0.2), read_audio(short_pair[0]).samples)
    editor.wait(status.cancel.isVisible)
    editor.click(status.cancel)
    editor.settle()
    assert editor.listening.live.track is None
    slow_separation[1].set()
    editor.wait(status.resume.isVisible)
    editor.click(status.resume)
    np.testing.assert_allclose(editor.result(), prepare(editor.project).audio().samples, atol=1e-4)


def test_closing_during_work_is_clean(editor, short_pair, slow_separation):
    editor.drop(editor.window.song, *short_pair)
    editor.wait(slow_separation[0].is_set)
    editor.close()
    assert editor.session.workers.idle
    assert not editor.errors


def test_without_a_device_the_window_says_so_and_works(editor, short_pair):
    editor.device.unplug()
    editor.session.player.rescan()
    editor.open(*short_pair)
    editor.key(Qt.Key.Key_Space)
    assert "No sound" in editor.window.banner.text.text()
    assert editor.result().any()


def test_a_device_that_vanishes_stops_playback(loaded):
    loaded.key(Qt.Key.Key_Space)
    loaded.device.unplug()
    loaded.wait(lambda: loaded.errors)
    assert not loaded.listening.playing


def test_an_unexpected_error_is_logged_and_the_editor_goes_on(loaded, private_user_folders):
    loaded.session.run("test", lambda _: 1 / 0)
    loaded.settle()
    assert "ZeroDivisionError" in loaded.errors.pop()
    assert "Traceback" in next(private_user_folders.rglob("errors.log")).read_text()
    loaded.session.set("tone", "Amount", amount=0.5)
    assert loaded.result().any()


@pytest.mark.parametrize("title", TABS)
def test_every_tab_fits_the_smallest_window_and_names_its_controls(loaded, title):
    loaded.tab(title)
    window = loaded.window
    assert window.minimumSizeHint().boundedTo(window.size()) == window.minimumSizeHint()
    assert (window.width(), window.height()) == (1280, 720)
    for kind in (QAbstractButton, QComboBox, QAbstractSlider):
        for control in window.centralWidget().findChildren(kind):
            if control.isVisible() and control.metaObject().className() != "QScrollBar":
                assert control.accessibleName() or getattr(control, "text", str)(), control
    labels = [one for one in window.findChildren(QLabel) if one.text()]
    assert all(one.textFormat() == Qt.TextFormat.PlainText for one in labels)


def test_a_switch_takes_its_job_out_and_the_mark_shows_what_acts(loaded):
    tabs, both = loaded.window.tabs, loaded.result()
    marked = lambda: [title for title, mark in tabs.marks.items() if mark.text()]  # noqa: E731
    assert marked() == ["Drums", "Tone"]
    assert loaded.window.song.explanation.text() == "Drums and Tone from reference.wav"
    loaded.click(tabs.switches["Tone"])
    drums_only = prepare(loaded.project.with_settings("tone", amount=0), loaded.session.studio)
    np.testing.assert_allclose(loaded.result(), drums_only.audio().samples, atol=1e-4)
    assert marked() == ["Drums"] and not tabs.switches["Tone"].isChecked()
    loaded.session.set("tone", "Amount", amount=0.999)
    assert tabs.switches["Tone"].isChecked()
    np.testing.assert_allclose(loaded.result(), both, atol=1e-2)


@pytest.mark.parametrize(
    ("title", "words"),
    [
        ("Drums", ["NMF bases", "Activations", "α", "γ"]),
        ("Tone", ["ρ"]),
        ("Chords", ["Chroma bases", "Interpolation weight"]),
        ("Instrument", ["Pitch ratio"]),
    ],
)
def test_the_papers_words_are_on_screen(loaded, title, words):
    loaded.tab(title)
    labels = loaded.window.findChildren(QLabel)
    shown = " ".join(one.text() for one in labels if not one.visibleRegion().isEmpty())
    assert not [word for word in words if word.lower() not in shown.lower()]


def test_the_first_window_fits_a_small_screen(loaded, monkeypatch):
    from timbre_gui.shell.window import MainWindow

    room = QRect(0, 0, 1366, 728)  # less a task bar
    monkeypatch.setattr(type(loaded.window.screen()), "availableGeometry", lambda _: room)
    MainWindow._restore(loaded.window)
    for title in TABS:
        loaded.tab(title)
        assert room.contains(loaded.window.geometry().adjusted(0, 0, 0, 30)), title


def test_quitting_prints_nothing(short_pair):
    script = f"""
from pathlib import Path
from PySide6.QtCore import QTimer
from dsp.project import Project
from timbre_gui import app

def quit_after_an_edit(application, open_window=app.open_window):
    window = open_window(application)
    window.session.edit(Project().with_settings("tone", amount=0.5), "Amount")
    window.document.may_drop_work = lambda: True
    QTimer.singleShot(50, window.close)
    return window

app.open_window = quit_after_an_edit
raise SystemExit(app.run([Path({str(short_pair[0])!r})], demo=False))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    said = [line for line in done.stderr.splitlines() if "propagateSizeHints" not in line]
    assert (done.returncode, said) == (0, [])


def test_the_collector_reaches_the_oldest_generation(editor, monkeypatch):
    from timbre_gui import app

    collected = []
    monkeypatch.setattr(app.gc, "freeze", lambda: None)
    monkeypatch.setattr(app.gc, "get_count", lambda: (10_000, 0, 10_000))
    monkeypatch.setattr(app.gc, "collect", collected.append)
    app.collect_garbage_here(editor.window)
    editor.wait(lambda: collected)
    assert collected[0] == 2
