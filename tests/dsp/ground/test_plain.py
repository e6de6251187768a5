import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

from dsp.ground.errors import TimbreError
from dsp.ground.plain import from_plain, to_plain


@dataclass(frozen=True)
class Hit:
    time: float
    drum: Literal["kick", "snare"] = "kick"
    count: int = 1
    muted: bool = False


@dataclass(frozen=True)
class Take:
    hits: tuple[Hit, ...] = ()
    region: tuple[float, float] | None = None
    file: Path | None = None


def test_a_value_survives_json():
    take = Take((Hit(np.float32(0.5), "snare", np.int64(2), True),), (1.0, 2.0), Path("a.wav"))
    data = json.loads(json.dumps(to_plain(take, {Path: str})))
    assert from_plain(Take, data, "file", {Path: Path}) == take


def test_letter_case_and_missing_defaults_are_forgiven():
    assert from_plain(Hit, {" Time": 1, "DRUM": "Snare ", "count": 1.0}, "") == Hit(1.0, "snare")


@pytest.mark.parametrize(
    ("hit", "cause"),
    [
        ({}, "'time' is missing"),
        ({"time": 1, "tim": 2}, "unknown key 'tim'"),
        ({"time": 1, "TIME": 2}, "twice"),
        *(({"time": bad}, "a number") for bad in ("1", True, None, [], float("nan"), 10**400)),
        ({"time": 1, "count": 1.5}, "whole number"),
        ({"time": 1, "muted": 1}, "true or false"),
        ({"time": 1, "drum": ["kick"]}, "one of kick, snare"),
        (7, "an object"),
    ],
)
def test_a_mistake_is_named_with_its_place(hit, cause):
    with pytest.raises(TimbreError, match=f"^file, hits, item 2.*{cause}"):
        from_plain(Take, {"hits": [{"time": 0}, hit]}, "file")


@pytest.mark.parametrize("region", [[1], [1, 2, 3], "12", {}])
def test_a_pair_must_be_a_pair(region):
    with pytest.raises(TimbreError, match="a list"):
        from_plain(Take, {"region": region}, "file")
