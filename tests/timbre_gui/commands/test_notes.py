import json

import pytest

from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from tests.dsp.notes.players import RATE, pitch_of, tone
from timbre_gui.commands import main


@pytest.fixture(autouse=True)
def song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_audio(tmp_path / "song.wav", Audio(tone(), RATE))


@pytest.mark.parametrize("flags", [[], ["--method", "telpc", "--extraction", "nmf"]])
def test_the_list_of_notes_is_an_edit_file(tmp_path, capsys, flags):
    assert main(["notes", "song.wav"]) == 0
    (note,) = json.loads(capsys.readouterr().out)
    (tmp_path / "e.json").write_text(json.dumps([note | {"semitones": -1}]), "utf-16")
    assert main(["notes", "song.wav", "--edits", "e.json", "-o", "out.wav", *flags]) == 0
    assert pitch_of(read_audio(tmp_path / "out.wav").samples, 0.4, 1.2).mean() == pytest.approx(
        68, abs=0.05
    )


def test_edits_that_change_nothing_say_so(tmp_path, capsys):
    assert main(["notes", "song.wav", "-o", "e.json"]) == 0
    assert main(["notes", "song.wav", "--edits", "e.json", "-o", "out.wav"]) == 0
    assert "no edit changes anything" in capsys.readouterr().err
    assert (read_audio(tmp_path / "out.wav").samples == tone()).all()


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [({"end": 9}, "past the end"), ({"pitch": "F4"}, "no F4"), ({"gain": "loud"}, "gain")],
)
def test_a_bad_edit_is_named_and_nothing_is_written(tmp_path, capsys, wrong, cause):
    good = {"start": 0.3, "end": 1.3, "pitch": 69, "mute": True}
    (tmp_path / "e.json").write_text(json.dumps([good, good | wrong]))
    assert main(["notes", "song.wav", "--edits", "e.json", "-o", "out.wav"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "e.json: edit 2" in line and cause in line
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.parametrize(
    "words", [["--edits", "e.json"], ["-o", "out.wav"], ["--start", "3", "--end", "1"]]
)
def test_bad_usage(words):
    with pytest.raises(SystemExit, match="2"):
        main(["notes", "song.wav", *words])
