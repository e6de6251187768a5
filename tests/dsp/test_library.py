import re
from pathlib import Path

import numpy as np
import pytest

import dsp
from dsp import demo

# Programs rely on these. The list may grow, but never shrink.
RELEASED = """
Audio Cancelled ChordSettings DrumSample DrumSettings ExportSettings Fader HitEdit Instrument
InstrumentSettings Mark NoteEdit NoteSettings Pairing Progress Project Result SeparationSettings
Source TimbreError ToneSettings edit_notes export find_notes learn open_instrument open_project
read_audio revoice save_instrument save_project separate shift transfer write_audio
"""


def test_every_released_name_is_there_and_documented():
    page = (Path(__file__).parents[2] / "docs" / "library.md").read_text("utf-8")
    assert set(RELEASED.split()) <= set(dsp.__all__)
    for name in dsp.__all__:
        assert callable(getattr(dsp, name))
        assert re.search(rf"\b{name}\b", page), name
    assert not hasattr(dsp, "Studio")


def test_transfer_on_sounds_equals_the_project_on_files(tmp_path):
    paths = tmp_path / "song.wav", tmp_path / "reference.wav"
    for path, audio in zip(paths, (demo.song(), demo.reference())):
        dsp.write_audio(path, audio.between(0, 3))
    result = dsp.transfer(*map(dsp.read_audio, paths), tone=dsp.ToneSettings())
    project = dsp.Project(*map(dsp.Source, paths)).with_settings("drums", amount=0)
    dsp.export(project.with_settings("export", bit_depth="float"), str(tmp_path / "out.wav"))
    np.testing.assert_array_equal(
        result.audio.samples, dsp.read_audio(tmp_path / "out.wav").samples
    )


@pytest.mark.parametrize("samples", [np.full((2, 5000), np.nan), np.zeros((2, 0))])
def test_unusable_samples_are_refused_by_every_job(samples):
    bad, good = dsp.Audio(samples, 44_100, "mine"), demo.solo().between(0, 1)
    for job in (
        lambda: dsp.separate(bad),
        lambda: dsp.transfer(good, bad, tone=dsp.ToneSettings()),
        lambda: dsp.find_notes(bad),
        lambda: dsp.edit_notes(bad, []),
        lambda: dsp.learn([bad]),
        lambda: dsp.shift(bad, dsp.InstrumentSettings(ratio=2)),
        lambda: dsp.revoice(bad, dsp.open_instrument("flute")),
    ):
        with pytest.raises(dsp.TimbreError, match="mine: it holds"):
            job()


def test_progress_rises_and_cancels():
    song, seen = demo.song().between(0, 3), []
    dsp.separate(song, progress=dsp.Progress(lambda done, _: seen.append(done)))
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1
    with pytest.raises(dsp.Cancelled):
        dsp.separate(song, progress=dsp.Progress(cancelled=lambda: True))


def test_a_layer_that_holds_no_notes_is_named():
    with pytest.raises(dsp.TimbreError, match="notes lie in voice, bass, other, solo; not 'drums'"):
        dsp.find_notes(dsp.Audio(np.zeros(8000), 8000), layer="Drums")
