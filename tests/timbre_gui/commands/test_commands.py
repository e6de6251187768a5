import subprocess
import sys

import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.project import Project, Source, save_preset, save_project
from timbre_gui.commands import COMMANDS, main


def timbre(*words):
    return main([str(word) for word in words])


def samples(path):
    return read_audio(path).samples


def test_transfer_changes_the_sound_and_nothing_else(short_pair, tmp_path):
    assert timbre("transfer", *short_pair, "-o", tmp_path / "out.wav") == 0
    song, result = read_audio(short_pair[0]), read_audio(tmp_path / "out.wav")
    assert (result.rate, result.samples.shape) == (song.rate, song.samples.shape)
    assert np.std(result.samples - song.samples) > 0.1 * np.std(song.samples)


def test_neutral_flags_return_the_samples(short_pair, tmp_path):
    timbre("transfer", *short_pair, "--drums=0", "--tone=0", "--chords=0", "-o", tmp_path / "o.wav")
    np.testing.assert_array_equal(samples(tmp_path / "o.wav"), samples(short_pair[0]))


def test_separated_layers_sum_to_the_song(short_pair, tmp_path):
    assert timbre("separate", short_pair[0], "-o", tmp_path / "new" / "stems") == 0
    drums, rest = (samples(tmp_path / "new" / "stems" / f"{n}.wav") for n in ("drums", "harmonic"))
    np.testing.assert_allclose(drums + rest, samples(short_pair[0]), atol=1e-6)
    assert drums.any()


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("fault", ["missing", "empty", "text", "folder"])
def test_a_bad_file_gets_one_line_and_no_output(short_pair, tmp_path, capsys, place, fault):
    files, bad = list(short_pair), tmp_path / 'my "<b>" 100%\n曲.wav'
    if fault == "folder":
        bad.mkdir()
    elif fault != "missing":
        bad.write_text("" if fault == "empty" else "Dear diary" * 500)
    files[place] = bad
    assert timbre("transfer", *files, "-o", tmp_path / "out.wav") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert 'my "<b>" 100%\\n曲.wav' in line
    assert "unexpected" not in line
    assert not (tmp_path / "out.wav").exists()


def test_a_silent_reference_is_named(short_pair, tmp_path, capsys):
    write_audio(tmp_path / "hush.wav", Audio(np.zeros(44_100), 44_100))
    assert timbre("transfer", short_pair[0], tmp_path / "hush.wav", "-o", tmp_path / "o.wav") == 1
    assert "hush.wav: it is silent" in capsys.readouterr().err


def test_an_input_is_never_overwritten(short_pair, capsys):
    before = short_pair[1].read_bytes()
    assert timbre("transfer", *short_pair, "-o", short_pair[1]) == 1
    assert short_pair[1].read_bytes() == before
    assert "input" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flag", ["--drums=2", "--tone=nan", "--rho=x", "--drum-method=magic", "--map=1", "--region=9"]
)
def test_bad_usage_exits_with_2_and_names_the_flag(short_pair, tmp_path, capsys, flag):
    with pytest.raises(SystemExit, match="2"):
        timbre("transfer", *short_pair, flag, "-o", tmp_path / "out.wav")
    assert flag.split("=")[0] in capsys.readouterr().err.splitlines()[-1]


def test_several_songs_share_one_analysis_and_pass_a_bad_file(
    short_pair, tmp_path, capsys, monkeypatch
):
    from dsp import separation

    separated, separate = [], separation.find_drums
    monkeypatch.setattr(
        separation,
        "find_drums",
        lambda a, *r, **k: separated.append(a.name) or separate(a, *r, **k),
    )
    song, reference = short_pair
    (tmp_path / "bad.mp3").touch()
    write_audio(tmp_path / "song.flac", read_audio(song).between(0, 2))
    songs, out = (song, tmp_path / "bad.mp3", tmp_path / "song.flac"), tmp_path / "out"
    assert timbre("transfer", *songs, reference, "--drums=0", "-o", out) == 1
    assert sorted(file.name for file in out.iterdir()) == ["song (2).wav", "song.wav"]
    assert separated.count("reference.wav") == 1
    assert "2 of 3 songs" in capsys.readouterr().err


def test_a_flag_overrules_a_preset(short_pair, tmp_path):
    save_preset(Project().with_settings("drums", amount=0), preset := tmp_path / "no drums")
    timbre("transfer", *short_pair, "--preset", preset, "--tone=0", "-o", tmp_path / "out.wav")
    np.testing.assert_array_equal(samples(tmp_path / "out.wav"), samples(short_pair[0]))


def test_render_names_a_missing_source_and_relinks_it(short_pair, tmp_path, capsys):
    project, out = tmp_path / "p.timbre", tmp_path / "out.wav"
    save_project(Project(Source(tmp_path / "gone.wav")), project)
    assert timbre("render", project, "-o", out) == 1
    assert "gone.wav is missing" in capsys.readouterr().err
    assert timbre("render", project, "--relink", "gone.wav", short_pair[0], "-o", out) == 0
    np.testing.assert_array_equal(samples(out), samples(short_pair[0]))


def test_without_a_display_the_demo_becomes_files(tmp_path, monkeypatch, capsys):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.chdir(tmp_path)
    assert timbre() == 0
    assert str(tmp_path / "timbre-demo") in capsys.readouterr().err
    song, result = (samples(tmp_path / "timbre-demo" / f"{n}.wav") for n in ("song", "result"))
    assert song.shape == result.shape
    assert not np.allclose(song, result, atol=0.01)


def test_ctrl_c_leaves_the_old_file_whole(short_pair, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (out := tmp_path / "out.wav").write_text("old")
    monkeypatch.setattr("os.fsync", interrupt)
    assert timbre("transfer", *short_pair, "--drums=0", "--tone=0", "-o", out) == 130
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_unexpected_error_is_logged_without_a_traceback(
    short_pair, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr("dsp.project.export.prepare", lambda *_: 1 / 0)
    assert timbre("transfer", *short_pair, "-o", tmp_path / "out.wav") == 1
    (line,) = capsys.readouterr().err.splitlines()
    with open(line.split("details are in ")[1]) as log:
        assert "Traceback" in log.read()


def test_every_command_has_help_and_loads_neither_qt_nor_sounddevice():
    script = f"""
import contextlib, sys
from timbre_gui.commands import main
for name in {list(COMMANDS)}:
    with contextlib.suppress(SystemExit):
        main([name, "--help"])
print(sorted(set(sys.modules) & {{"PySide6", "sounddevice", "torch", "librosa"}}))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.count("usage: timbre") == len(COMMANDS), done.stderr
    assert done.stdout.splitlines()[-1] == "[]"


def test_only_and_range_work_on_their_seconds(short_pair, tmp_path):
    song, out = read_audio(short_pair[0]), tmp_path / "out.wav"
    assert timbre("transfer", *short_pair, "--drums=0", "--only=1-2", "--only=3-4", "-o", out) == 0
    changed = (samples(out) != song.samples).any(axis=0).reshape(5, -1).any(axis=1)
    assert changed.tolist() == [False, True, False, True, False]
    save_project(Project(Source(short_pair[0])), tmp_path / "p.timbre")
    assert timbre("render", tmp_path / "p.timbre", "--range", "0:01.5-2", "-o", out) == 0
    np.testing.assert_array_equal(samples(out), song.between(1.5, 2).samples)


@pytest.mark.parametrize("span", ["3-1", "2-2", "4-60"])
def test_a_bad_range_is_named_and_nothing_is_written(short_pair, tmp_path, capsys, span):
    save_project(Project(Source(short_pair[0])), project := tmp_path / "p.timbre")
    for words in (("transfer", *short_pair, "--only"), ("render", project, "--range")):
        assert timbre(*words, span, "-o", tmp_path / "out.wav") == 1
        assert f"the range {span}" in capsys.readouterr().err
    assert not (tmp_path / "out.wav").exists()


def test_remix_says_when_nothing_was_asked(short_pair, tmp_path, capsys):
    assert timbre("remix", short_pair[0], "-o", tmp_path / "out.wav") == 0
    assert "no flag asks for a change" in capsys.readouterr().err
    np.testing.assert_array_equal(samples(tmp_path / "out.wav"), samples(short_pair[0]))
