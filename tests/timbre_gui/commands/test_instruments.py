import numpy as np
import pytest

from dsp.ground.audio import Audio
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from tests.player import RATE, line, note, pitch_curve
from timbre_gui.commands import main


@pytest.fixture(autouse=True)
def recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_audio("note.wav", note(60, 0.4))
    write_audio("scale.wav", line([55, 62, 67]))
    write_audio("hiss.wav", Audio(np.random.default_rng(0).normal(0, 0.1, RATE // 2), RATE))


def test_learn_then_shift_revoice_and_export(tmp_path, capsys):
    assert main(["learn", "scale.wav", "hiss.wav", "note.wav", "-o", "my.instrument"]) == 0
    printed = capsys.readouterr()
    assert "G3 C4 D4 G4" in printed.out and "hiss.wav" in printed.err

    mine = "--instrument=my.instrument"
    assert main(["shift", "note.wav", "--semitones=-5", "--stretch=2", mine, "-o", "a.wav"]) == 0
    result = read_audio("a.wav")
    assert (result.seconds, np.median(pitch_curve(result))) == pytest.approx((0.8, 55), abs=0.02)
    assert main(["revoice", "scale.wav", mine, "--brightness=1", "-o", "b.wav"]) == 0
    assert read_audio("b.wav").length == read_audio("scale.wav").length
    assert main(["sfz", "my.instrument", "--low=C4", "--high=62", "-o", "my.sfz"]) == 0
    assert len([*(tmp_path / "my_samples").iterdir()]) == 3


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("learn hiss.wav -o out.instrument", "hiss.wav: no stable pitch"),
        ("learn note.wav -o note.wav", "one of the inputs"),
        ("learn note.wav -o out.wav", "not audio"),
        ("shift hiss.wav --ratio 2 -o out.wav", "hiss.wav: no stable pitch"),
        ("shift note.wav --ratio 2 -o note.wav", "one of the inputs"),
        ("revoice scale.wav --instrument kazoo -o out.wav", "kazoo"),
        ("revoice scale.wav --instrument note.wav -o out.wav", "note.wav"),
        ("sfz flute -o out.wav", ".sfz"),
        ("sfz flute --low C5 --high C4 -o out.sfz", "lowest key"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(tmp_path, capsys, words, complaint):
    assert main(words.split()) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert complaint in message and not [*tmp_path.glob("out*")]


@pytest.mark.parametrize("flags", ["--semitones 2 --ratio 2", "--semitones nan", "--stretch 9"])
def test_bad_usage(flags):
    with pytest.raises(SystemExit, match="2"):
        main(["shift", "note.wav", "-o", "out.wav", *flags.split()])
