"""Through PortAudio and ALSA, on a microphone that hears what the test puts into a pipe."""

import os
import shutil
import sys

import numpy as np
import pytest

from dsp.ground.reading import read_audio
from timbre_gui.engine.playback.devices import PortAudioDevices
from timbre_gui.shell.recording import RecordDialog

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the microphone is made of ALSA")
SAMPLES = 20_000  # as many as a pipe holds at once


class Microphone:
    def __init__(self, pipe):
        self._end = os.open(pipe, os.O_RDWR)

    def sing(self, level=0.5):
        time = np.arange(SAMPLES) / 44_100
        tone = sum(np.cos(2 * np.pi * 220 * k * time) / k for k in range(1, 6))
        whole = np.round(tone / tone.max() * level * (2**23 - 1)).astype("<i4")
        os.write(self._end, whole.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
        return whole / 2**23

    def end(self):
        """A stream cannot stop while it waits for the pipe."""
        if self._end:
            os.close(self._end)
        self._end = None


@pytest.fixture
def sound_system(tmp_path):
    def use(config):
        (tmp_path / "alsa.conf").write_text(config)
        patch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
        PortAudioDevices().rescan()

    with pytest.MonkeyPatch.context() as patch:
        yield use
    PortAudioDevices().rescan()


@pytest.fixture
def microphone(editor, sound_system, tmp_path):
    os.mkfifo(pipe := tmp_path / "air")
    microphone = Microphone(pipe)
    sound_system(
        f'pcm.!default {{ type file; slave.pcm {{ type null }} file "/dev/null"; infile "{pipe}" }}'
    )
    yield microphone
    microphone.end()


def record(editor, microphone, purpose, level=0.5):
    editor.click(editor.window.transport.record)
    dialog = editor.window.findChild(RecordDialog)
    editor.click(dialog.purpose.buttons[purpose])
    editor.click(dialog.go)
    sung = microphone.sing(level)
    editor.wait(lambda: dialog.recorder.frames > 0.5 * SAMPLES and dialog.meter.decibels > -20)
    return dialog, sung


def stop(editor, dialog, microphone):
    take, close = dialog.recorder.path, dialog.recorder.close
    dialog.recorder.close = lambda: (microphone.end(), close())
    editor.click(dialog.go)
    editor.settle()
    return take


def test_a_take_is_on_disk_as_it_is_sung_and_becomes_the_song(editor, microphone, tmp_path):
    dialog, sung = record(editor, microphone, "song")
    assert dialog.recorder.path.parent == editor.session.folder
    after_a_crash = read_audio(shutil.copy(dialog.recorder.path, tmp_path)).samples[0]
    np.testing.assert_array_equal(after_a_crash[: SAMPLES // 2], sung[: SAMPLES // 2])
    take = stop(editor, dialog, microphone)
    assert editor.project.song.path == take
    assert str(take) in editor.news[-1] and "clipped" not in editor.news[-1]


def test_a_solo_is_revoiced_beside_the_project_and_clipping_is_told(editor, microphone, tmp_path):
    editor.session.home.path = tmp_path / "mine.timbre"
    take = stop(editor, record(editor, microphone, "solo", level=1)[0], microphone)
    assert (take.parent, editor.project.instrument.mode) == (tmp_path, "revoice")
    assert any("clipped" in text for text in editor.news)


def test_recorded_notes_make_an_instrument(editor, microphone):
    take = stop(editor, record(editor, microphone, "notes")[0], microphone)
    assert [source.path for source in editor.project.instrument_notes] == [take]


def test_without_a_microphone_the_window_says_so(editor, sound_system):
    sound_system("pcm.!default { type hw; card 99 }")
    editor.click(editor.window.transport.record)
    assert "No microphone" in editor.errors[-1]
    assert not editor.window.findChild(RecordDialog)
