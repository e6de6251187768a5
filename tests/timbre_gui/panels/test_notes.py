import mido
import numpy as np
import pytest
from PySide6.QtCore import Qt

from dsp.ground.audio import Audio
from dsp.ground.writing import write_audio
from dsp.notes import Mark
from tests.dsp.notes import record
from tests.dsp.notes.players import RATE, level, pitch_of, tone

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def panel(editor, tmp_path):
    song = tone(69, 0.2, 0.9) + tone(64, 1.1, 1.7)
    write_audio(tmp_path / "song.wav", Audio(song, RATE))
    editor.open(tmp_path / "song.wav")
    panel = editor.tab("Notes")
    panel.roll.setYRange(58, 92, padding=0)
    return panel


def only_edit(editor):
    (edit,) = editor.project.notes.edits
    return edit


def test_click_a_harmonic_drag_the_note_and_undo(editor, panel):
    assert len(panel.roll.layer.shapes) == 2 and not panel.note_controls.isEnabled()
    editor.click(panel.roll, (0.5, 88.0))
    editor.settle()
    assert [mark.pitch for mark in panel.selection] == [69]
    assert all(curve.getData()[0] is not None for curve in panel.envelope.curves)
    editor.drag(panel.roll, (0.5, 69.0), (0.5, 72.2))
    assert only_edit(editor).semitones == 3
    assert pitch_of(editor.result(), 0.3, 0.8).mean() == pytest.approx(72, abs=0.05)
    editor.session.history.undo()
    assert not editor.project.notes.edits


def test_free_pitch_time_length_and_drawing(editor, panel):
    editor.drag(panel.roll, (1.4, 64.0), (1.4, 65.5), SHIFT)
    assert only_edit(editor).semitones == pytest.approx(1.5, abs=0.2)
    editor.drag(panel.roll, (1.4, 65.5), (1.3, 65.5))
    assert only_edit(editor).move == pytest.approx(-0.1, abs=0.01)
    editor.settle()
    end = next(s.heard.end for s in panel.roll.layer.shapes if s.edit.acts) - 0.005
    editor.drag(panel.roll, (end, 65.5), (end + 0.3, 65.5))
    assert only_edit(editor).stretch == pytest.approx(1.5, abs=0.05)
    editor.click(panel.tools.buttons["draw"])
    editor.drag(panel.roll, (1.3, 66.0), (1.7, 70.0))
    assert pitch_of(editor.result(), 1.49, 1.515).mean() == pytest.approx(68, abs=0.25)


def test_sliders_and_keys_act_on_all_that_is_selected(editor, panel):
    editor.drag(panel.roll, (0.05, 75.0), (1.9, 60.0), CONTROL)
    panel.note_controls.sliders["ratio"].entry.setValue(2)
    editor.key(Qt.Key.Key_Down)
    assert [edit.semitones for edit in editor.project.notes.edits] == [11, 11]
    for slider in panel.note_controls.sliders.values():
        for value in (slider.spec.low, slider.spec.high):
            slider.entry.setValue(value)
            assert slider.entry.value() == pytest.approx(value, abs=0.01)
    editor.click(panel.note_controls.reset)
    editor.click(panel.roll, (0.5, 69.0), CONTROL)
    editor.key(Qt.Key.Key_Delete)
    assert only_edit(editor).mute and only_edit(editor).mark.pitch == 64
    editor.key(Qt.Key.Key_Left)
    assert [mark.pitch for mark in panel.selection] == [69]
    editor.settle()
    assert not editor.errors


def test_solo_the_note_or_the_rest(editor, panel):
    editor.click(panel.roll, (0.5, 69.0))
    for part, heard in (("note", [True, False]), ("rest", [False, True]), ("all", [True, True])):
        editor.click(panel.parts.buttons[part])
        result = editor.result()
        assert [level(result, *span) > 0.01 for span in ((0.3, 0.8), (1.2, 1.6))] == heard


def test_a_box_or_a_midi_file_marks_notes(editor, panel, tmp_path):
    editor.drag(panel.roll, (0.5, 69.0), (0.5, 71.0))
    editor.click(panel.tools.buttons["mark"])
    editor.drag(panel.roll, (0.4, 71.0), (0.8, 67.0))
    editor.settle()
    edit = only_edit(editor)
    assert (edit.mark.start, edit.mark.end, edit.semitones) == pytest.approx(
        (0.4, 0.8, 2), abs=0.01
    )

    score = mido.MidiFile(ticks_per_beat=50)
    score.add_track().extend(
        mido.Message(kind, note=64, time=t) for kind, t in (("note_on", 120), ("note_off", 40))
    )
    score.save(tmp_path / "a.mid")
    panel.import_midi(tmp_path / "a.mid")
    editor.settle()
    assert {shape.edit.mark for shape in panel.roll.layer.shapes} == {edit.mark, Mark(1.2, 1.6, 64)}


def test_an_empty_place_says_so_and_a_new_song_starts_afresh(editor, panel, tmp_path):
    editor.click(panel.roll, (1.9, 75.0))
    editor.settle()
    assert "No note was found" in editor.news[-1]
    editor.drag(panel.roll, (0.5, 69.0), (0.5, 71.0))
    write_audio(tmp_path / "other.wav", Audio(tone(60), RATE))
    editor.open(tmp_path / "other.wav")
    assert not panel.selection and not editor.project.notes.edits
    assert np.round([shape.heard.centre for shape in panel.roll.layer.shapes]).tolist() == [60]


def test_a_records_voice_is_shown_heard_tuned_and_exported_alone(editor, tmp_path):
    four = record.layers()
    (tmp_path / "stems").mkdir()
    write_audio(tmp_path / "record.wav", four.mix)
    for name in ("voice", "bass", "other"):
        write_audio(tmp_path / "stems" / f"{name}.wav", four.audio(name))
    editor.open(tmp_path / "record.wav")
    editor.session.edit(
        editor.project.with_song_stems(tmp_path / "stems").corrected(key="C"), "Stems"
    )
    panel = editor.tab("Notes")
    assert {shape.edit.mark.layer for shape in panel.roll.layer.shapes} == {
        "voice",
        "bass",
        "other",
    }

    def sung():
        editor.settle()
        drawn = sorted(shape.heard.centre for shape in panel.roll.layer.shapes)
        heard = [pitch_of(editor.result(), t, t + 1 / 3).mean() for t in (0.4, 1, 2.1)]
        assert drawn == pytest.approx(heard, abs=0.12)
        return heard

    editor.click(panel.layers.buttons["voice"])
    editor.listening.choose_layer("voice")
    editor.click(panel.roll, (1.1, 66.7))
    panel.note_controls.sliders["tune"].entry.setValue(1)
    assert sung() == pytest.approx([64.3, 67, 69.25], abs=0.06)
    panel.tuning.controls["tune"].entry.setValue(1)
    editor.drag(panel.roll, (2.2, 69.0), (2.2, 71.0))
    assert sung() == pytest.approx([64, 67, 71], abs=0.06)
    panel.midi.export_to(tmp_path / "voice.mid")
    editor.settle()
    keys = [m.note for m in mido.MidiFile(tmp_path / "voice.mid") if m.type == "note_on"]
    assert keys == [64, 67, 71] and not editor.errors
