import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from dsp.ground.audio import rms
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from timbre_gui.commands import main

SHIFT = Qt.KeyboardModifier.ShiftModifier


def spans(editor):
    return [(section.start, section.end) for section in editor.project.sections]


def make(editor, start, end):
    editor.time.select((start, end))
    editor.click(editor.window.song.sections, (start + end) / 2)


def test_a_section_is_made_named_dragged_undone_and_deleted(loaded):
    lane, card = loaded.window.song.sections, loaded.window.section
    make(loaded, 1.0, 2.0)
    card.begin_renaming()
    QTest.keyClicks(card.name, "A loud chorus\r")
    assert loaded.project.sections[0].name == "A loud chorus"
    assert loaded.listening.live.complete, "neither changes the sound"
    make(loaded, 4.0, 5.0)
    loaded.drag(lane, 1.5, 2.0, SHIFT)
    assert spans(loaded)[0] == pytest.approx((1.5, 2.5), abs=0.01)
    loaded.drag(lane, 2.49, 4.6, SHIFT)
    assert spans(loaded)[0] == pytest.approx((1.5, 4), abs=0.01)
    loaded.session.history.undo()
    loaded.session.history.undo()
    assert spans(loaded) == [(1, 2), (4, 5)]
    loaded.click(lane, 1.5)
    loaded.click(card.delete)
    assert spans(loaded) == [(4, 5)]


def test_a_new_section_takes_its_room_from_an_old_one(loaded):
    card = loaded.window.section
    loaded.time.select((1.0, 4.0))
    card.amount.entry.setValue(0.5)
    loaded.time.select((2.0, 3.0))
    assert card.amount.entry.value() == 0.5
    loaded.click(card.amount.reset)
    assert spans(loaded) == [(1, 2), (2, 3), (3, 4)]
    assert [one.of("drums").amount for one in loaded.project.sections] == [0.5, None, 0.5]


def test_a_job_is_switched_off_in_one_section(loaded, short_pair):
    whole = loaded.result()
    loaded.time.select((0.0, 2.0))
    for title in ("Drums", "Tone"):
        loaded.tab(title)
        loaded.click(loaded.window.section.switch)
    result, edge = loaded.result(), 2 * 44_100
    np.testing.assert_array_equal(result[:, :edge], read_audio(short_pair[0]).samples[:, :edge])
    assert rms((result - whole)[:, 2 * edge :]) < 0.02 * rms(whole)


def test_from_two_drops_to_the_same_samples_from_the_command(
    loaded, open_editor, short_pair, answer, dragged_out, tmp_path
):
    window, song = loaded.window, read_audio(short_pair[0])
    write_audio(kit := tmp_path / "kit.wav", song.with_samples(song.samples[:, ::2]))
    loaded.tab("Drums")
    loaded.click(window.tabs.switches["Tone"])
    before = loaded.result()
    loaded.drag(window.song.spectrogram, (2.2, 60.0), (4.4, 60.0))
    lane, (start, end) = window.song.sections, loaded.time.selection
    loaded.drop(lane, kit, at=QPoint(round(lane.x_of(3.0)), 10))
    change = loaded.result() - before
    assert rms(change[:, : round((start - 0.05) * song.rate)]) < 1e-5
    assert rms(change[:, round(start * song.rate) : round(end * song.rate)]) > 0.1 * rms(before)
    loaded.key(Qt.Key.Key_L)
    loaded.key(Qt.Key.Key_A)
    assert loaded.listening.side == "original"
    loaded.key(Qt.Key.Key_A)
    loaded.drag_out(window.transport.drag)
    loaded.time.select(None)
    loaded.drag_out(window.transport.drag)
    answer(tmp_path / "mix")
    window.document.save()

    later = open_editor()
    later.session.studio = loaded.session.studio
    later.drop(later.window, tmp_path / "mix.timbre")
    np.testing.assert_allclose(later.result(), loaded.result(), atol=1e-4)
    assert later.project == loaded.project
    assert later.session.player.loop == (start, end)
    command = ["render", str(tmp_path / "mix.timbre"), "-o", str(out := tmp_path / "out.wav")]
    for file, words in zip(dragged_out, (["--range", f"{start}-{end}"], []), strict=True):
        assert main(command + words) == 0
        assert file.read_bytes() == out.read_bytes()


def test_a_section_takes_a_built_in_kit_with_no_reference(loaded, short_pair):
    loaded.click(loaded.window.reference.remove)
    loaded.time.select((2.0, 4.0))
    kits = loaded.window.section.built_in
    kits.setCurrentIndex(1)
    kits.activated.emit(1)
    song = read_audio(short_pair[0])
    change = loaded.result() - song.samples
    assert not change[:, : 2 * song.rate].any()
    assert rms(change[:, 2 * song.rate : 4 * song.rate]) > 0.1 * rms(song.samples)
    assert change[:, 4 * song.rate + 500 :].any(), "the last new drum rings out"
