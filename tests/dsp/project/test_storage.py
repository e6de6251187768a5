import json
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dsp.ground.errors import TimbreError
from dsp.project import (
    DrumSample,
    Project,
    Source,
    open_project,
    save_preset,
    save_project,
    with_preset,
)

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture
def saved(tmp_path):
    folder = tmp_path / "work"
    (folder / "sounds").mkdir(parents=True)
    names = ("song 100% «é».wav", "sounds/reference.wav", "sounds/snare.wav")
    for name in names:
        (folder / name).write_text(name)
    song, reference, snare = (folder / name for name in names)
    project = Project(
        Source(song),
        Source(reference, region=(1.5, 20.0)),
        chord_references=(Source(reference, weight=0.25), Source(song)),
        drum_samples=(DrumSample(2, Source(snare)),),
    ).with_settings("tone", amount=0.3)
    save_project(project, folder / "mix.timbre")
    return project, folder / "mix.timbre"


def test_a_project_comes_back_as_it_was(saved):
    project, path = saved
    assert open_project(path) == (project, ())


def test_a_moved_folder_still_opens(saved, tmp_path):
    project, path = saved
    shutil.move(path.parent, tmp_path / "elsewhere")
    opened, lost = open_project(tmp_path / "elsewhere" / path.name)
    assert not lost
    assert all(source.is_file() for source in opened.paths())
    assert opened.settings() == project.settings()


def test_a_project_file_moved_alone_finds_its_sources(saved, tmp_path):
    project, path = saved
    assert open_project(path.rename(tmp_path / "alone.timbre")) == (project, ())


def test_a_missing_source_is_named_and_relinks_everywhere(saved, tmp_path):
    project, path = saved
    moved = project.reference.path.rename(tmp_path / "renamed.wav")
    opened, (lost,) = open_project(path)
    assert str(lost) == f"{project.reference.path} is missing"
    relinked = opened.relinked(lost.path, moved)
    assert relinked.reference == Source(moved, region=(1.5, 20.0))
    assert relinked.chord_references[0] == Source(moved, weight=0.25)
    assert relinked.settings() == project.settings()


def test_a_changed_source_is_named(saved):
    project, path = saved
    song = project.song.path
    song.write_text("another take")
    (lost,) = open_project(path)[1]
    assert (lost.path, lost.changed) == (song, True)


def test_a_newer_format_is_refused(saved):
    _, path = saved
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"version": 99}))
    with pytest.raises(TimbreError, match=r"mix\.timbre.*format 99.*update"):
        open_project(path)


def test_a_project_is_never_saved_over_its_own_song(saved):
    project, _ = saved
    with pytest.raises(TimbreError, match="one of the inputs"):
        save_project(project, project.song.path)
    assert project.song.path.read_text().startswith("song")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_as_editors_save_it(saved, encoding, newline):
    project, path = saved
    text = path.read_text("utf-8").replace('"amount"', '"Amount"').replace('"song"', '"SONG"')
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert open_project(path) == (project, ())


def test_a_wrong_value_is_located(saved):
    _, path = saved
    path.write_text(path.read_text("utf-8").replace('"amount": 0.3', '"amount": 3'), "utf-8")
    with pytest.raises(
        TimbreError, match=r"mix\.timbre, tone: amount must be a number from 0 to 1"
    ):
        open_project(path)


@pytest.mark.parametrize("version", [1, 2])
def test_mutated_projects_open_or_give_a_clear_error(tmp_path, version):
    original = (FORMATS / f"project-{version}.timbre").read_text("utf-8")
    junk = [None, True, -1, 0, 1e308, 10**400, float("nan"), "", "\0", "x" * 5000, [], {}, [[1]]]
    chance, path, refused = random.Random(7), tmp_path / "mutant.timbre", 0
    for _ in range(300):
        node = data = json.loads(original)
        while True:
            key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (node[key] and isinstance(node[key], dict | list)) or chance.random() < 0.15:
                break
            node = node[key]
        if chance.random() < 0.15:
            del node[key]
        else:
            node[key] = chance.choice(junk)
        text = json.dumps(data)
        path.write_text(text[: chance.randrange(len(text))] if chance.random() < 0.05 else text)
        try:
            open_project(path)
        except TimbreError as error:
            assert "mutant.timbre" in str(error)
            assert "\n" not in str(error)
            refused += 1
    assert 100 < refused < 300


def holds(saved, now):
    """Every value of an old file is still there, whatever has been added since."""
    if isinstance(saved, dict):
        return all(holds(value, now[key]) for key, value in saved.items())
    if isinstance(saved, list):
        return len(saved) == len(now) and all(map(holds, saved, now))
    return saved == now


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_project_opens_whole(tmp_path, version):
    path = Path(shutil.copy(FORMATS / f"project-{version}.timbre", tmp_path))
    before = json.loads(path.read_bytes())
    project, _ = open_project(path)
    assert project.notes.edits
    assert project.drums.mapping
    save_project(project, path)
    del before["files"], before["version"]
    assert holds(before, json.loads(path.read_bytes()))


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_preset_opens_whole(tmp_path, version):
    path = FORMATS / f"preset-{version}.timbre-preset"
    before = json.loads(path.read_bytes())
    save_preset(with_preset(Project(), path), tmp_path / "again")
    del before["version"]
    assert before["chords"]["amount"] != Project().chords.amount
    assert holds(before, json.loads((tmp_path / "again").read_bytes()))


def test_a_preset_carries_sliders_and_leaves_files_and_edits(saved, tmp_path):
    save_preset(saved[0], tmp_path / "warm")
    other, _ = open_project(FORMATS / "project-1.timbre")
    changed = with_preset(other, tmp_path / "warm")
    assert changed.tone.amount == 0.3
    assert changed.sources() == other.sources()
    assert (changed.notes, changed.drums.mapping) == (other.notes, other.drums.mapping)


def test_another_song_keeps_sliders_and_drops_its_edits(tmp_path):
    project, _ = open_project(FORMATS / "project-1.timbre")
    other = project.with_song(Source(tmp_path / "other.wav"))
    assert (other.tone, other.reference) == (project.tone, project.reference)
    assert (other.notes.edits, other.song_drums) == ((), None)


def test_swapping_takes_the_stems_along(tmp_path):
    a, b, stem = (Source(tmp_path / name) for name in "abc")
    project = Project(a, replace(b, region=(1, 2)), song_drums=stem)
    assert project.swapped() == Project(b, a, reference_drums=stem)
