import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt

from dsp import separation
from dsp.ground.audio import rms
from dsp.ground.reading import read_audio
from dsp.project import Studio, prepare, preview


@pytest.fixture
def previewing(editor, short_pair, monkeypatch):
    """The window with a song whose separation lasts until the returned event is set."""
    let_through, separate = threading.Event(), separation.find_drums

    def slow(mix, given, settings, progress):
        while mix.seconds > 4 and not let_through.wait(0.005):
            progress(0.1)
        return separate(mix, given, settings, progress)

    editor.session.studio = Studio()
    monkeypatch.setattr(separation, "find_drums", slow)
    short = {"PASSAGE_SECONDS": 1.0, "BEFORE_SECONDS": 0.5, "PHRASES": 1, "SLOW_TO_SEPARATE": 4}
    for name, value in short.items():
        monkeypatch.setattr(preview, name, value)
    monkeypatch.setattr("timbre_gui.state.live_preview.PASSAGE_SECONDS", 1.0)
    editor.drop(editor.window.song, *short_pair)
    editor.wait(lambda: editor.listening.live.preview.track)
    return let_through


def test_a_preview_follows_the_user_and_gives_way(editor, previewing, short_pair, tmp_path):
    live, song, window = editor.listening.live, read_audio(short_pair[0]), editor.window

    def change_at(seconds):
        span = round(seconds * song.rate), round((seconds + 0.5) * song.rate)
        return rms(live.track.read(*span) - song.read(*span)) / rms(song.read(*span))

    window.status.follow()
    assert "Preview" in window.song.title.text() and "preview" in window.status.text.text()
    assert short_pair[1].name in window.song.explanation.text()
    assert change_at(0.2) > 0.05 and change_at(4.2) == 0
    editor.listening.seek(4.2)
    editor.wait(lambda: change_at(4.2) > 0.05)
    full = change_at(4.2)
    editor.session.set("drums", "Amount", amount=0.1)
    editor.session.set("tone", "Amount", amount=0.1)
    editor.wait(lambda: 0 < change_at(4.2) < full / 3)

    window.exporting.export_to(exported := tmp_path / "out.wav")
    editor.key(Qt.Key.Key_Space)
    previewing.set()
    exact = prepare(editor.project).audio().samples
    np.testing.assert_allclose(editor.result(), exact, atol=1e-4)
    assert "Result" in window.song.title.text()
    written = read_audio(exported).samples
    assert rms(written - exact) < 0.02 * rms(exact)


def test_cancel_ends_a_preview(editor, previewing):
    editor.session.cancel()
    editor.settle()
    assert editor.listening.heard is editor.listening.inputs["original"]


def test_a_slider_under_a_mix_ends_on_the_exact_result(loaded):
    loaded.session.set("mix", "Amount", amount=1.0)
    loaded.settle()
    loaded.session.set("tone", "Amount", amount=0.2)
    heard = loaded.result()
    assert np.allclose(
        heard, prepare(loaded.project, loaded.session.studio).audio().samples, atol=1e-4
    )


def test_the_status_line_makes_room_for_all_its_text(loaded):
    status = loaded.window.status
    loaded.listening.live.notices = ("No voice found, so that layer keeps its tone.",) * 8
    status.follow()
    assert status.height() >= status.text.heightForWidth(status.text.width()) > 26
