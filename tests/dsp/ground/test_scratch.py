import os
import time

import numpy as np
import pytest

from dsp.ground import scratch


@pytest.fixture(autouse=True)
def everything_is_long(monkeypatch):
    monkeypatch.setattr(scratch, "LARGEST_IN_MEMORY", 0)
    monkeypatch.setattr(scratch, "RELEASE_SECONDS", 0.001)


def test_a_long_sound_keeps_its_samples_and_leaves_no_file(private_user_folders):
    room, sound = scratch.silence(2, 50_000), np.random.default_rng(0).random((2, 50_000), "f")
    assert not room.any()
    room += sound
    time.sleep(0.02)
    assert np.array_equal(room, sound)
    assert not [path for path in private_user_folders.rglob("*") if path.is_file()]


def test_a_full_disk_only_costs_memory(monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "posix_fallocate", full, raising=False)
    room = scratch.silence(2, 100)
    assert room.flags.owndata and not room.any()
