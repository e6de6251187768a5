import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dsp.ground.audio import rms
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import Project, Source, open_project
from dsp.project.storage import shipped_presets
from timbre_gui.commands import main
from timbre_gui.state.preferences import Preferences


@pytest.fixture
def edited(editor, short_pair, tmp_path):
    editor.open(*(Path(shutil.copy(path, tmp_path)) for path in short_pair))
    editor.session.set("tone", "Amount", amount=0.6)
    return editor


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "Ogg", "MP3"])
def test_export_in_every_format(edited, answer, tmp_path, kind):
    answer(kind, "Export…", tmp_path / "out")
    edited.click(edited.window.transport.export)
    heard = edited.result()
    written = read_audio(tmp_path / f"out.{kind.lower()}").samples
    assert written.shape == heard.shape
    assert np.corrcoef(written[0], heard[0])[0, 1] > 0.98
    assert "Exported" in edited.news[-1]


def test_export_asks_before_overwriting_and_never_takes_an_input(edited, answer, tmp_path):
    (old := tmp_path / "old.wav").write_text("old")
    seen = answer("Export…", old, "No", "cancel")
    edited.window.exporting.export()
    edited.settle()
    assert "already exists" in seen[2]
    assert old.read_text() == "old"
    before = (song := edited.project.song.path).read_bytes()
    answer("Export…", song, "Yes")
    edited.window.exporting.export()
    edited.settle()
    assert "input" in edited.errors[-1]
    assert song.read_bytes() == before


def test_a_cancelled_export_leaves_no_file(edited, tmp_path):
    (folder := tmp_path / "out").mkdir()
    edited.window.exporting.export_to(folder / "out.wav")
    edited.session.cancel()
    edited.settle()
    assert not list(folder.iterdir())


def test_the_command_renders_what_the_window_exports(edited, answer, tmp_path):
    edited.session.set("chords", "Amount", amount=0.7)
    edited.session.set("export", "Bit depth", bit_depth="16")
    answer(tmp_path / "mix")
    assert edited.window.document.save()
    edited.window.exporting.export_to(tmp_path / "window.wav")
    edited.settle()
    assert main(["render", str(tmp_path / "mix.timbre"), "-o", str(tmp_path / "command.wav")]) == 0
    assert (tmp_path / "window.wav").read_bytes() == (tmp_path / "command.wav").read_bytes()


def test_unsaved_work_is_asked_about_then_saved_and_reopened(edited, open_editor, answer, tmp_path):
    answer("Cancel")
    assert not edited.window.close()
    edited.window.tabs.open("Tone")
    answer("Save", tmp_path / "mix")
    assert edited.window.close()
    assert Preferences().recent()[0] == tmp_path / "mix.timbre"
    assert Preferences().text("tab") == "Tone"
    later = open_editor()
    assert not later.window.document.offer_recovery()
    later.drop(later.window, tmp_path / "mix.timbre")
    later.settle()
    assert later.project == edited.project
    assert later.window.windowTitle() == "mix.timbre – Timbre Studio"


def test_a_failed_save_keeps_the_window_open(edited, answer, tmp_path):
    edited.window.session.home.path = tmp_path / "no such folder" / "mix.timbre"
    answer("Save")
    assert not edited.window.close()
    assert "mix.timbre" in edited.errors[-1]


def test_a_missing_source_is_relinked_with_the_edits_kept(edited, answer, tmp_path):
    answer(tmp_path / "mix")
    edited.window.document.save()
    moved = edited.project.song.path.rename(tmp_path / "moved.wav")
    seen = answer("Locate…", moved)
    edited.window.document.open(tmp_path / "mix.timbre")
    edited.settle()
    assert "song.wav is missing" in seen[1]
    assert (edited.project.song.path, edited.project.tone.amount) == (moved, 0.6)
    assert not edited.session.history.isClean()


def test_a_preset_is_one_undo_step(edited, answer, tmp_path):
    answer(tmp_path / "warm")
    edited.window.document.save_preset()
    edited.session.set("tone", "Amount", amount=0.1)
    edited.drop(edited.window, tmp_path / "warm.timbre-preset")
    assert edited.project.tone.amount == 0.6
    edited.session.history.undo()
    assert edited.project.tone.amount == 0.1


def test_work_is_offered_back_after_a_kill(open_editor, answer, short_pair, private_user_folders):
    command = [sys.executable, "-m", "timbre_gui", str(short_pair[0])]
    editor = open_editor()
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as other:
        try:
            editor.wait(lambda: list(private_user_folders.rglob("recovery/*.timbre")), every=0.05)
            assert not editor.window.document.offer_recovery(), "that editor is still running"
        finally:
            other.kill()
    answer("Later", "Recover")
    assert not editor.window.document.offer_recovery()
    assert editor.window.document.offer_recovery()
    assert editor.project.song.path == short_pair[0]
    assert not editor.session.history.isClean()
    editor.close()
    assert not list(private_user_folders.rglob("recovery/*.timbre"))


def test_another_song_starts_another_project(edited, answer, tmp_path, short_pair):
    document, first = edited.window.document, tmp_path / "first.timbre"
    answer(first)
    document.save()
    saved = first.read_bytes()
    edited.drop(edited.window.song, short_pair[1])
    edited.settle()
    assert document.path is None
    answer(tmp_path / "second")
    document.save()
    assert first.read_bytes() == saved
    edited.session.history.undo()
    assert document.path == first
    edited.window.reference.swap_with_song()
    assert document.path is None


def test_another_song_asks_before_it_ends_unsaved_work(edited, answer, short_pair):
    before = edited.project
    answer("Cancel")
    edited.drop(edited.window.song, short_pair[1])
    edited.settle()
    assert edited.project == before


def test_the_demo_leaves_whole_and_a_reference_can_be_removed(editor, short_pair):
    editor.click(editor.window.demo_button)
    editor.wait(lambda: editor.project.song)
    editor.session.set("chords", "Amount", amount=0.5)
    editor.drop(editor.window, short_pair[0])
    editor.wait(lambda: editor.project.song.path == short_pair[0])
    song = read_audio(short_pair[0]).samples
    assert editor.project == Project(Source(short_pair[0]))
    np.testing.assert_array_equal(editor.result(), song)
    editor.drop(editor.window, short_pair[1])
    assert not np.array_equal(editor.result(), song)
    editor.click(editor.window.reference.remove)
    np.testing.assert_array_equal(editor.result(), song)


def test_export_takes_the_heard_layer_and_the_selection_and_remembers(edited, answer, tmp_path):
    edited.time.select((1.0, 2.0))
    edited.listening.choose_layer("drums")
    heard = edited.result()[:, 44_100:88_200]
    answer("Selection, 0:01 – 0:02", "FLAC", "Export…", tmp_path / "a", "Export…", tmp_path / "b")
    for name in ("a.flac", "b.flac"):
        edited.window.exporting.export()
        edited.settle()
        np.testing.assert_allclose(read_audio(tmp_path / name).samples, heard, atol=2e-4)


def test_the_stems_add_up_to_the_result(edited, answer, tmp_path):
    answer("Layers as stems", "Export…", tmp_path / "mix")
    edited.window.exporting.export()
    result = edited.result()
    stems = [
        read_audio(tmp_path / f"mix {name}.wav").samples for name in ("drums", "bass", "other")
    ]
    assert min(map(rms, stems)) > 0
    np.testing.assert_allclose(sum(stems), result, atol=2e-4)
    assert "voice model" in edited.news[-1]


def test_a_dropped_folder_gives_the_stems_and_a_wrong_one_changes_nothing(edited, tmp_path):
    (folder := tmp_path / "stems").mkdir()
    write_audio(folder / "Vocals.wav", read_audio(edited.project.reference.path))
    edited.drop(edited.window.song, folder)
    edited.settle()
    assert "Vocals.wav" in edited.errors[-1] and not edited.project.song_stems
    song = read_audio(edited.project.song.path)
    (folder / "Vocals.wav").unlink()
    stem = edited.session.studio.song_layers(edited.project).drum_layer()
    write_audio(folder / "DRUMS.wav", stem)
    edited.drop(edited.window.song, folder)
    edited.settle()
    assert [one.holds for one in edited.project.song_stems] == ["drums"]
    assert edited.result().shape == song.samples.shape


@pytest.mark.parametrize(
    "name", [r"\\far\music\a.wav", "//far/music/a.wav", r"\\?\UNC\far\m\a.wav"]
)
def test_no_other_computer_is_touched_without_a_yes(editor, answer, tmp_path, touched, name):
    body = {"format": "timbre-studio-project", "version": 1, "song": {"path": name}}
    (file := tmp_path / "sent.timbre").write_text(json.dumps(body))
    seen = answer("Open without them", "Leave it missing")
    editor.window.document.open(file)
    editor.settle()
    assert "files on far" in seen[0]
    assert (editor.project.song.path, touched) == (tmp_path / "a.wav", [])
    answer("Connect", "Leave it missing")
    editor.window.document.open(file)
    editor.settle()
    assert touched


def test_a_project_beside_its_files_needs_no_network(tmp_path):
    (tmp_path / "a.wav").touch()
    files = [{"path": "a.wav", "absolute": "//far/music/a.wav"}]
    body = {"format": "timbre-studio-project", "version": 2, "song": {"path": "a.wav"}}
    (file := tmp_path / "sent.timbre").write_text(json.dumps(body | {"files": files}))
    opened = open_project(file, may_connect=lambda _: False)
    assert opened == (Project(Source(tmp_path / "a.wav")), ())


def test_each_shipped_preset_has_a_sound_of_its_own(loaded):
    results, start = [loaded.result()], loaded.project
    for path in shipped_presets().values():
        loaded.window.document.load_preset(path)
        assert loaded.project != start and len(loaded.news[-1]) > len(path.stem) + 20
        assert all(rms(loaded.result() - other) > 0.03 * rms(other) for other in results), path.stem
        results.append(loaded.result())
        loaded.session.history.undo()
    assert len(results) > 3
