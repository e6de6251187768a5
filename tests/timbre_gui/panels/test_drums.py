import mido
import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from dsp.drums import Fader, Pairing
from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from tests.drummer import KICK, RATE, SNARE, shot


@pytest.fixture
def panel(editor, short_pair):
    editor.session.set("tone", "Amount", amount=0.0)
    editor.open(*short_pair)
    return editor.tab("Drums")


def middle(box):
    return box.center().toPoint()


@pytest.mark.parametrize("method", ["hits", "paste"])
def test_mapping_by_clicks_by_dragging_and_removing_a_line(editor, panel, method):
    editor.session.set("drums", "Method", method=method)
    board, before = panel.board, editor.result()
    editor.click(board, middle(board.song_card(0)))
    assert "reference" in panel.hint.text()
    editor.click(board, middle(board.reference_card(3)))
    assert not np.allclose(editor.result(), before, atol=1e-3)
    assert board.pairs[0] == 3

    editor.drag(board, middle(board.song_card(0)), middle(board.reference_card(1)))
    editor.settle()
    assert editor.project.drums.mapping == (Pairing(1, 2),)
    editor.click(board, board.wire(0).pointAtPercent(0.2).toPoint())
    editor.settle()
    assert board.pairs[0] is None
    editor.click(panel.reset)
    np.testing.assert_allclose(editor.result(), before, atol=1e-5)


def test_hits_are_heard_deleted_and_added_by_clicking(editor, panel, monkeypatch):
    heard = []
    monkeypatch.setattr(editor.session, "audition", heard.append)
    board = panel.lanes
    hits = board.parts[KICK].hits
    on_hit = QPoint(round(board.x_of(hits[1])), middle(board.lane(KICK)).y())
    editor.click(board, on_hit)
    editor.settle()
    assert heard[0].peak > 0.01

    editor.click(panel.edit_hits)
    editor.click(board, on_hit)
    editor.settle()
    assert list(board.parts[KICK].hits) == [hits[0], *hits[2:]]
    editor.click(board, QPoint(round(board.x_of(hits[0] + 0.4)), on_hit.y()))
    editor.settle()
    assert board.parts[KICK].hits[1] == pytest.approx(hits[0] + 0.4, abs=0.07)


def test_faders_follow_undo(editor, panel):
    strip = panel.lanes.strips[SNARE]
    editor.click(strip.mute)
    strip.level.setValue(-6)
    assert editor.project.drums.faders == (Fader(2, -6, mute=True),)
    editor.session.history.undo()
    editor.session.history.undo()
    assert (strip.mute.isChecked(), strip.level.value()) == (False, 0)


def test_a_one_shot_is_dropped_on_a_drum_and_the_kit_is_exported(editor, panel, tmp_path):
    write_audio(path := tmp_path / "crack.wav", Audio(shot("ringing", SNARE), RATE))
    data, at = QMimeData(), middle(panel.lanes.lane(SNARE))
    data.setUrls([QUrl.fromLocalFile(str(path))])
    keys = Qt.KeyboardModifier.NoModifier
    details = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, keys)
    QApplication.sendEvent(panel.lanes, QDragEnterEvent(QPointF(at), *details))
    QApplication.sendEvent(panel.lanes, QDropEvent(QPointF(at), *details))
    editor.settle()
    assert [(s.drum, s.source.path) for s in editor.project.drum_samples] == [(2, path)]
    assert panel.board.pairs[SNARE] is None

    panel.export_to(tmp_path)
    editor.settle()
    assert (tmp_path / "new 2 snare.wav").exists()
    panel.menu(SNARE).actions()[-1].trigger()
    assert not editor.project.drum_samples
    assert not editor.errors


def test_the_midi_and_a_one_shot_are_dragged_out(editor, panel, dragged_out):
    editor.click(panel.board, middle(panel.board.song_card(KICK)))
    for handle in (panel.midi, panel.one_shot):
        editor.drag_out(handle)
    midi, sound = dragged_out
    assert sum(message.type == "note_on" for message in mido.MidiFile(midi)) > 10
    assert "kick" in sound.name and read_audio(sound).peak > 0.01
