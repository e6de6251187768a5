"""The manual's examples run, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from dsp import demo
from dsp.ground.audio import Audio
from dsp.ground.writing import write_audio

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    page.name: re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S) for page in PAGES
}


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    folder, time = tmp_path_factory.mktemp("sounds"), np.arange(44_100) / 44_100
    note = (
        sum(np.sin(2 * np.pi * 220 * k * time) / k for k in range(1, 9)) * np.hanning(44_100) ** 0.2
    )
    write_audio(folder / "note.wav", Audio(0.2 * note, 44_100))
    for make in (demo.song, demo.reference, demo.solo):
        write_audio(folder / f"{make.__name__}.wav", make().between(0, 8))
    return folder


@pytest.mark.parametrize("page", [name for name, found in EXAMPLES.items() if found])
def test_the_examples_run_and_make_something(page, sounds, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(sounds, tmp_path / "here"))
    names = {}
    for example in EXAMPLES[page]:
        exec(compile(example, page, "exec"), names)
    assert capsys.readouterr().out or len(list(Path().iterdir())) > len(list(sounds.iterdir()))


@pytest.mark.parametrize("job", ["separation", "drums", "tone", "chords", "instruments", "notes"])
def test_every_job_has_an_example(job):
    assert EXAMPLES[f"{job}.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert not [link for link in links if not (page.parent / link).exists()]
