import mido
import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from dsp.drums import Fader, Pairing
from dsp.ground.audio import Audio
from dsp.ground.pieces import KICK, SNARE, STICK
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from tests.drummer import RATE, shot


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
    assert editor.project.drums.mapping == (Pairing(1, 4),)

    editor.drag(board, middle(board.song_card(0)), middle(board.reference_card(1)))
    editor.settle()
    assert editor.project.drums.mapping == (Pairing(1, 2),)
    editor.click(board, board.wires(0)[0][0].pointAtPercent(0.2).toPoint())
    editor.settle()
    assert (board.wires(0), board.lines[0].note) == ([], "kept")
    editor.click(panel.reset)
    np.testing.assert_allclose(editor.result(), before, atol=1e-5)


def place(lanes, seconds, line=KICK):
    return QPoint(round(lanes.x_of(seconds)), middle(lanes.lane(line)).y())


def test_hits_are_heard_deleted_and_added_by_clicking(editor, panel, monkeypatch):
    heard, lanes = [], panel.lanes
    monkeypatch.setattr(editor.session, "audition", heard.append)
    hits = lanes.lines[KICK].song.hits
    editor.click(lanes, place(lanes, hits[1]))
    editor.settle()
    assert heard[0].peak > 0.01

    editor.click(panel.edit_hits)
    editor.click(lanes, place(lanes, hits[1]))
    panel.tools.actions_menu.actions()[-1].trigger()
    editor.settle()
    assert list(lanes.lines[KICK].song.hits) == [hits[0], *hits[2:]]
    QTest.mouseDClick(lanes, Qt.MouseButton.LeftButton, pos=place(lanes, hits[0] + 0.4))
    editor.settle()
    assert lanes.lines[KICK].song.hits[1] == pytest.approx(hits[0] + 0.4, abs=0.07)


def test_hits_are_dragged_in_time_in_strength_and_to_another_piece(editor, panel):
    lanes, before = panel.lanes, editor.result()
    editor.click(panel.edit_hits)
    editor.click(lanes.strips[SNARE].fold)
    editor.settle()
    assert lanes.editing
    assert [line.row for line in lanes.lines] == [1, 2, "snare", "stick", "clap", 3, 4]
    at = lanes.lines[KICK].song.hits[1]
    editor.drag(lanes, place(lanes, at), place(lanes, at + 0.15))
    editor.settle()
    moved = place(lanes, at + 0.15)
    editor.drag(lanes, moved, moved + QPoint(0, 24), Qt.KeyboardModifier.AltModifier)
    editor.settle()
    editor.drag(lanes, moved, place(lanes, at + 0.15, 3))
    (change,) = editor.project.drums.hit_changes
    assert (change.drum, change.decibels, change.to) == ("kick", -6, "stick")
    assert change.shift == pytest.approx(0.15, abs=0.01)
    assert np.abs(editor.result() - before).max() > 0.02
    assert lanes.editor.hits["piece"][lanes.editor.selected].tolist() == [STICK]
    editor.click(panel.reset)
    np.testing.assert_allclose(editor.result(), before, atol=1e-5)


def test_many_hits_are_selected_quantised_and_silenced(editor, panel):
    lanes = panel.lanes
    editor.click(panel.edit_hits)
    hits = lanes.lines[KICK].song.hits
    editor.session.time.show_grid(np.arange(12) / 2 + 0.1, np.zeros(0))
    editor.drag(lanes, place(lanes, hits[1] - 0.1), place(lanes, hits[3] + 0.1) + QPoint(0, 3))
    assert lanes.editor.selected.sum() == 3
    panel.tools.grid.setCurrentText("1/4")
    panel.tools.amount.setValue(50)
    editor.click(panel.tools.quantise)
    editor.settle()
    grid = np.round((hits - 0.1) * 2) / 2 + 0.1
    wanted = np.r_[hits[0], (hits[1:4] + grid[1:4]) / 2, hits[4:]]
    assert lanes.lines[KICK].song.hits == pytest.approx(wanted, abs=0.001)
    QTest.keyClick(lanes, Qt.Key.Key_Delete)
    editor.settle()
    assert np.sum(lanes.editor.hits["strength"] == 0) == 3


def test_a_kit_needs_no_reference_and_gives_way_to_a_dropped_one(editor, short_pair, tmp_path):
    editor.open(short_pair[0])
    panel = editor.tab("Drums")
    (tmp_path / "empty").mkdir()
    editor.drop(panel.kit, tmp_path / "empty")
    assert "empty: no sound" in editor.errors.pop()
    panel.kit.use("dance")
    assert np.abs(editor.result() - read_audio(short_pair[0]).samples).max() > 0.05
    assert panel.board.wires(KICK)
    editor.drop(editor.window.reference, short_pair[1])
    editor.settle()
    assert panel.kit.choice.currentData() == "reference"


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
    editor.drop(panel.lanes, path, at=middle(panel.lanes.lane(SNARE)))
    editor.settle()
    assert [(s.drum, s.source.path) for s in editor.project.drum_samples] == [(2, path)]
    assert panel.board.lines[SNARE].note == "one-shot"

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
