"""Programs written for release 0.1.0 keep working. Saved files are tested with their formats."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.released import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface-0.1.0.json").read_text())


@pytest.mark.parametrize("name", RELEASED["library"])
def test_every_call_still_fits(name):
    old, new = RELEASED["library"][name].split(), surface.library()[name].split()
    old_names, new_names = ([word.strip("*=") for word in words] for words in (old, new))
    by_position = [word.strip("=") for word in old if word[0] != "*"]
    assert [word.strip("=") for word in new[: len(by_position)]] == by_position
    assert set(old_names) <= set(new_names)
    required = [{word.strip("*") for word in words if word[-1] != "="} for words in (old, new)]
    assert required[1] <= required[0]


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_flag_is_still_there(command):
    assert set(RELEASED["commands"][command].split()) <= set(surface.flags(command).split())


def test_a_whole_program_still_runs(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(HERE.parents[1])}
    command = [sys.executable, HERE / "program.py"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "gone.wav: no such file\n"
