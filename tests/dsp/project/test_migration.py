import json

import numpy as np
import pytest

from dsp.ground.audio import rms
from dsp.ground.errors import Cancelled
from dsp.ground.progress import Progress
from dsp.project import Project, Source, open_project, prepare, save_project
from tests.videos import PACKET, RATE, video


def test_edits_of_format_1_stay_on_their_notes_in_a_video(tmp_path):
    time = np.arange(48 * PACKET) / RATE  # 1.024 s
    fade = np.minimum(np.hanning(len(time)) * 20, 1)
    a, c = (
        fade * sum(np.sin(2 * np.pi * k * f * time) / 9 / k for k in (1, 2, 3)) for f in (440, 523)
    )
    video(tmp_path / "clip.mkv", {0.5: a, 2.5: c})
    body = {
        "song": {"path": "clip.mkv"},
        "reference": {"path": "clip.mkv", "region": [0.1, 1.5]},
        "drums": {"amount": 0, "hit_edits": [{"drum": 1, "seconds": 0.2, "added": True}]},
        "tone": {"amount": 0},
        "notes": {"edits": [{"mark": {"start": 1.024, "end": 2.04, "pitch": 72}, "mute": True}]},
    }
    path = tmp_path / "old.timbre"
    path.write_text(json.dumps({"format": "timbre-studio-project", "version": 1, **body}))
    project, _ = open_project(path)
    assert project.drums.hit_edits[0].seconds == pytest.approx(0.7)
    assert project.reference.region == pytest.approx((0.6, 2.976))
    result = prepare(project).audio()
    assert rms(result.between(0.5, 1.5).samples) > 20 * rms(result.between(2.6, 3.4).samples)
    save_project(project, path)
    assert open_project(path)[0] == project


def test_a_typed_windows_path_is_found(tmp_path):
    (tmp_path / "takes").mkdir()
    (song := tmp_path / "takes" / "new.wav").touch()
    text = r'{"format": "timbre-studio-project", "version": "1", "song": {"path": "takes\new.wav"}}'
    (path := tmp_path / "typed.timbre").write_text(text)
    assert open_project(path) == (Project(Source(song)), ())


def test_names_of_jobs_and_layers_in_any_case(tmp_path):
    body = {
        "off": [" Chords"],
        "sections": [{"start": 0, "end": 1, "jobs": [{"job": "TONE", "off": True}]}],
        "mix": {"strips": [{"layer": "Voice ", "mute": True}]},
    }
    path = tmp_path / "typed.timbre"
    path.write_text(json.dumps({"format": "timbre-studio-project", "version": 2, **body}))
    project, _ = open_project(path)
    assert project.off == ("chords",) and project.sections[0].of("tone").off
    assert not project.mix.is_heard("voice")


def test_hashing_a_large_source_can_be_cancelled(tmp_path):
    song, path, seen = tmp_path / "song.wav", tmp_path / "a.timbre", []
    song.write_bytes(bytes(9 << 20))
    progress = Progress(lambda done, _: seen.append(done), lambda: len(seen) > 1)
    with pytest.raises(Cancelled):
        save_project(Project(Source(song)), path, progress=progress)
    assert 0 < seen[-1] < 1 and not path.exists()
    save_project(Project(Source(song)), path)
    song.write_bytes(bytes(10 << 20))
    with pytest.raises(Cancelled):
        open_project(path, progress=progress)
