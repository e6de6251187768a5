"""What every command does at a terminal. Windows is simulated."""

import io
import json
import sys

import numpy as np
import pytest
import soundfile

from timbre_gui.commands import COMMANDS, main
from timbre_gui.commands.terminal import expand_wildcards

NEUTRAL = ["--drums=0", "--tone=0"]


@pytest.fixture(autouse=True)
def songs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.flac", "B [live].flac", "reference.wav"):
        soundfile.write(name, np.sin(np.arange(4410) / 9) / 4, 44_100)


def test_replacing_a_file_is_said_and_can_be_refused(tmp_path, capsys):
    command = ["transfer", "a.flac", "reference.wav", *NEUTRAL, "-o", "out.wav"]
    assert main([*command, "--no-clobber"]) == 0 and "replaced" not in capsys.readouterr().err
    (out := tmp_path / "out.wav").write_bytes(b"precious")
    assert main([*command, "--no-clobber"]) == 1 and out.read_bytes() == b"precious"
    assert "out.wav: it exists already" in capsys.readouterr().err
    assert main(command) == 0 and soundfile.info(out).frames == 4410
    assert "replaced the existing out.wav" in capsys.readouterr().err


def test_windows_wildcards_and_a_batch_that_skips_what_exists(tmp_path, monkeypatch):
    command = ["transfer", "*.flac", "reference.wav", *NEUTRAL, "-o", "out", "--no-clobber"]
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "a.wav").write_bytes(b"precious")
    with monkeypatch.context() as patch:
        patch.setattr("timbre_gui.commands.SHELL_EXPANDS_WILDCARDS", False)
        assert main(command) == 1
    assert (tmp_path / "out" / "a.wav").read_bytes() == b"precious"
    assert (tmp_path / "out" / "B [live].wav").exists()


def test_what_a_wildcard_matches():
    assert expand_wildcards(["*.flac", "*.mp3"]) == ["a.flac", "B [live].flac", "*.mp3"]
    assert expand_wildcards(["B [live].*", "-o", "?.flac"]) == ["B [live].flac", "-o", "?.flac"]


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_every_help_prints_on_a_windows_console(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    for command in COMMANDS:
        with pytest.raises(SystemExit, match="0"):
            main([command, "--help"])
    print("ρ −3 F♯ 歌", end="", flush=True)
    assert console.buffer.getvalue().endswith(b"rho -3 F# \\u6b4c")


@pytest.mark.parametrize(("typed", "connects"), [("\n", False), ("Y\n", True), (None, True)])
def test_a_person_is_asked_before_another_computer_is_touched(
    tmp_path, monkeypatch, capsys, touched, typed, connects
):
    files = {"song": {"path": "//far/music/a.wav"}, "reference": {"path": "//far/music/b.wav"}}
    body = {"format": "timbre-studio-project", "version": 2, **files}
    (project := tmp_path / "sent.timbre").write_text(json.dumps(body))
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    for stream in (sys.stdin, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: typed is not None)
    assert main(["render", str(project), "-o", str(tmp_path / "out.wav")]) == 1
    assert bool(touched) == connects
    assert capsys.readouterr().err.count("files on far") == (typed is not None)
