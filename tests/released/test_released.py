"""Programs written for a release keep working. Saved files are tested with their formats."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dsp
from tests.released import surface

HERE = Path(__file__).parent
RECORDS = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("surface-*.json"))}


def released(part):
    return [(record, name) for record in RECORDS for name in RECORDS[record][part]]


@pytest.mark.parametrize(("record", "name"), released("library"))
def test_every_call_still_fits(record, name):
    old, new = RECORDS[record]["library"][name].split(), surface.parameters(getattr(dsp, name))
    assert name in dsp.__all__
    old_names, new_names = ([word.strip("*=") for word in words] for words in (old, new))
    by_position = [word.strip("=") for word in old if word[0] != "*"]
    assert [word.strip("=") for word in new[: len(by_position)]] == by_position
    assert set(old_names) <= set(new_names)
    required = [{word.strip("*") for word in words if word[-1] != "="} for words in (old, new)]
    assert required[1] <= required[0]


@pytest.mark.parametrize(("record", "command"), released("commands"))
def test_every_flag_is_still_there(record, command):
    assert set(RECORDS[record]["commands"][command].split()) <= set(surface.flags(command).split())


def test_a_whole_program_still_runs(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(HERE.parents[1])}
    command = [sys.executable, HERE / "program.py"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "gone.wav: no such file\n"
