import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication

from dsp.ground.audio import Audio
from dsp.ground.progress import QUIET
from timbre_gui.engine.track import Track
from timbre_gui.panels.tabs import TABS
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.lane import Lane
from timbre_gui.timeline.plot_lane import PlotLane
from timbre_gui.timeline.spectrogram_image import spectrogram_image
from timbre_gui.widgets.painting import fill_columns

SHIFT, NO_KEYS = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.NoModifier


def turn_wheel(lane, seconds, notches, keys=NO_KEYS):
    at = QPointF(lane.x_of(seconds), 5)
    rest = Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(lane, QWheelEvent(at, at, QPoint(), QPoint(0, 120 * notches), *rest))


def pixel_of(lane, seconds):
    if isinstance(lane, Lane):
        return lane.mapToGlobal(QPointF(lane.x_of(seconds), 0)).x()
    inside = lane.mapFromScene(lane.getViewBox().mapViewToScene(QPointF(seconds, 0)))
    return lane.viewport().mapToGlobal(inside).x()


def test_every_lane_of_every_tab_lines_up_with_the_song(loaded):
    song, counted = loaded.window.song, 0
    turn_wheel(song.ruler, 3.0, 4)
    assert loaded.time.span == pytest.approx(5 / 1.25**4)
    assert song.ruler.x_of(3.0) == pytest.approx(132 + 0.6 * song.ruler.area.width())
    assert song.ruler.area.width() > 0.6 * loaded.window.width()
    for title in TABS:
        panel = loaded.tab(title)
        lanes = [song.spectrogram, *panel.findChildren(Lane), *panel.findChildren(PlotLane)]
        for lane in (lane for lane in lanes if lane.isVisible()):
            counted += 1
            for seconds in (loaded.time.start, loaded.time.end):
                wanted = pixel_of(song.ruler, seconds)
                assert pixel_of(lane, seconds) == pytest.approx(wanted, abs=1.5), (title, lane)
    assert counted >= len(TABS) + 3


def test_a_selection_snaps_to_beats_unless_a_modifier_is_held(loaded):
    spectrogram, beats = loaded.window.song.spectrogram, loaded.time.beats
    start, end = beats[2] + 0.12, beats[5] - 0.1
    loaded.drag(spectrogram, (end, 60.0), (start, 60.0))
    assert loaded.time.selection == (beats[2], beats[5])
    loaded.drag(spectrogram, (beats[5], 60.0), (beats[6] + 0.1, 60.0))
    assert loaded.time.selection == (beats[2], beats[6])
    loaded.drag(spectrogram, (start, 60.0), (end, 60.0), SHIFT)
    assert loaded.time.selection == pytest.approx((start, end), abs=0.01)
    loaded.click(spectrogram, (4.8, 60.0))
    assert loaded.time.selection is None
    assert loaded.session.player.position == pytest.approx(4.8, abs=0.02)


def test_the_loop_follows_the_selection_without_a_new_render(loaded):
    loaded.time.select((1.0, 2.0))
    loaded.key(Qt.Key.Key_L)
    assert loaded.session.player.loop == loaded.project.loop == (1, 2)
    loaded.time.select((3.0, 4.0))
    assert (loaded.session.player.loop, loaded.time.playhead) == ((3, 4), 3)
    assert loaded.listening.live.complete
    loaded.click(loaded.window.transport.loop)
    assert loaded.session.player.loop is None


def test_the_view_follows_playback_until_it_is_scrolled_away(qapp):
    time = TimeView()
    time.set_length(100)
    time.look(0, 10)
    for seconds in np.arange(0, 35, 0.5):
        time.move_playhead(seconds)
        assert time.shows(seconds) and time.span == pytest.approx(10)
    time.scroll(40)
    start = time.start
    time.move_playhead(36)
    assert time.start == start


def test_the_envelopes_hide_nothing_of_the_song(loaded):
    song = loaded.window.song
    view = song.spectrogram.getViewBox().sceneBoundingRect()
    assert song.envelopes.sceneBoundingRect().right() < view.left()
    assert song.envelopes.sceneBoundingRect().height() == pytest.approx(view.height(), abs=1)


def test_a_sine_is_drawn_at_its_pitch_and_time():
    time = np.arange(32_000) / 16_000
    track = Track.of(Audio(np.sin(2 * np.pi * 440 * time) * (time > 1), 16_000))
    pixels = spectrogram_image(track, (0, 2), (39.5, 99.5), (300, 60), 0.093, QUIET)
    assert pixels.shape == (60, 300) and not pixels[:, :135].any()
    assert set(pixels[:, 165:285].argmax(axis=0)) == {69 - 40}


@pytest.mark.parametrize(("centred", "rows"), [(False, range(15, 20)), (True, range(7, 13))])
def test_a_column_is_as_high_as_its_value(qapp, centred, rows):
    image = QImage(3, 20, QImage.Format.Format_RGB32)
    image.fill(0)
    with QPainter(image) as painter:
        heights = np.array([0, 0.26, 2])
        fill_columns(painter, QRectF(0, 0, 3, 20), heights, QColor("red"), centred=centred)
    lit = [[y for y in range(20) if image.pixelColor(x, y) == QColor("red")] for x in range(3)]
    assert lit == [[], list(rows), list(range(20))]


def test_the_window_starts_without_the_slow_parts_of_scipy():
    script = "import sys, timbre_gui.app, timbre_gui.panels.drums.panel; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"scipy.fft", "scipy.ndimage", "scipy.signal"} & set(done.stdout.split())
