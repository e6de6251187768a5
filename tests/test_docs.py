"""The manual's examples run, its commands exist, its links hold, and its figures agree."""

import argparse
import ast
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from benchmarks import publish
from dsp import demo
from dsp.ground.audio import Audio
from dsp.ground.writing import write_audio
from timbre_gui.commands import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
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


class Parsed(BaseException):
    """Ends a command before it runs."""


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "benchmarks" / "scorecard" / "README.md"], ids=lambda page: page.name
)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_every_command_line_parses_and_every_flag_exists(monkeypatch):
    known, parse = set(), argparse.ArgumentParser.parse_intermixed_args

    def only_parse(parser, words):
        known.update(flag for action in parser._actions for flag in action.option_strings)
        parse(parser, words)
        raise Parsed

    monkeypatch.setattr(argparse.ArgumentParser, "parse_intermixed_args", only_parse)
    text = "\n".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", "")
    lines = re.findall(r"^ *timbre ((?:(?!   ).)*)", text, re.M)
    assert len(lines) > 20
    for line in lines:
        with pytest.raises(Parsed):
            main(shlex.split(re.sub(r"\[.*\]", "", line), comments=True))
    for command in (*COMMANDS, "--empty"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    others = {"--formant", "--only"}  # Rubber Band's, and the speed benchmark's
    assert set(re.findall(r"`(--[a-z-]+)", text)) <= known | others


def test_every_script_that_is_named_exists():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    for module in re.findall(r"python -m ((?:benchmarks|training|docs)\.[a-z_]+)", text):
        path = ROOT / module.replace(".", "/")
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists(), module


def test_a_printout_fills_the_rows_that_name_its_measures():
    printout = (
        "a.b_sdr   7.16  target  7.00  cases: 9.00 -1.04\na.f1  0.85  target 0.8  cases: 0.85"
    )
    head = "| What | Worst case | Timbre Studio | Peer |\n|---|---|---|---|\n"
    before = "| `a.b_sdr` | | 1 | 2 |\n| <!-- a.f1 --> | 3 | | |\n| `a.c` | 4 | 5 |\n"
    after = (
        "| `a.b_sdr` | −1.0 dB | 7.2 dB | 2 |\n| <!-- a.f1 --> | | 0.85 | |\n| `a.c` | 4 | 5 |\n"
    )
    assert publish.filled(head + before, publish.figures_in(printout)) == head + after


def test_the_readme_quotes_the_figures_of_the_quality_page():
    quality, readme = (page.read_text("utf-8") for page in publish.PAGES)
    quoted = re.findall(r"<!-- (\S+) --> (\|.*?\|)(.*)", readme)
    assert quoted
    for measure, ours, others in quoted:
        assert re.search(f"`{measure}` {re.escape(ours)}[^|]*\\|{re.escape(others)}", quality)


def test_the_scripts_import_only_what_exists():
    """No other test runs them, and the training ones need PyTorch."""
    folders = ("training", "benchmarks", "docs")
    for script in (file for folder in folders for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(script.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith(("dsp", "timbre_gui")):
                exec(ast.unparse(node), {})
