import json

import mido
import pytest

from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from tests.dsp.notes import record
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
    "words",
    [
        ["--edits", "e.json"],
        ["-o", "out.wav"],
        ["--start", "3", "--end", "1"],
        ["--tune", "1"],
        ["--layer", "drums"],
    ],
)
def test_bad_usage(words):
    with pytest.raises(SystemExit, match="2"):
        main(["notes", "song.wav", *words])


@pytest.fixture
def with_stems(tmp_path):
    four = record.layers()
    (tmp_path / "stems").mkdir()
    write_audio(tmp_path / "record.wav", four.mix)
    for name in ("voice", "bass", "other"):
        write_audio(tmp_path / "stems" / f"{name}.wav", four.audio(name))
    return ["record.wav", "--song-stems", "stems", "--key", "C"]


@pytest.mark.parametrize("command", ["notes", "remix"])
def test_tuning_pulls_the_singer_and_leaves_the_band(tmp_path, with_stems, command):
    assert main([command, *with_stems, "--tune", "1", "-o", "out.wav"]) == 0
    change = read_audio(tmp_path / "out.wav").samples - record.layers().mix.samples
    heard = [pitch_of(change + record.singer(), t, t + 1 / 3).mean() for t in (0.4, 1, 2.1)]
    assert heard == pytest.approx([64, 67, 69], abs=0.08)


def test_a_layers_notes_are_listed_and_written_as_midi(tmp_path, with_stems, capsys):
    assert main(["notes", *with_stems, "--layer", "voice"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert [(n["pitch"], n["layer"]) for n in listed] == [(p, "voice") for p in (64, 67, 69)]
    (tmp_path / "e.json").write_text(
        json.dumps([listed[0] | {"mute": True}, listed[2] | {"semitones": 2}])
    )
    flags = ["--layer", "voice", "--layer", "bass", "--tempo", "90", "--edits", "e.json"]
    assert main(["notes", *with_stems, *flags, "-o", "notes.mid"]) == 0
    file, now, starts = mido.MidiFile(tmp_path / "notes.mid"), 0, {}
    for message in file:
        now += message.time
        if message.type == "note_on":
            starts[message.note] = now
    assert starts == pytest.approx({40: 0.1, 67: 0.9, 45: 1.5, 71: 2.0}, abs=0.05)
    assert [track.name for track in file.tracks] == ["Tempo", "Voice", "Bass"]
    tempos = [mido.tempo2bpm(m.tempo) for m in file.tracks[0] if m.type == "set_tempo"]
    assert tempos[-1] == pytest.approx(90, rel=0.1)


def test_without_the_voice_model_the_remedy_is_named(with_stems, capsys):
    assert main(["notes", "record.wav", "--layer", "voice"]) == 1
    assert "timbre models install voice" in capsys.readouterr().err
    assert main(["notes", "record.wav", "--tune", "1", "-o", "out.wav"]) == 0
    assert "cannot be tuned" in capsys.readouterr().err
