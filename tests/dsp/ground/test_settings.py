import math
from dataclasses import dataclass

import pytest

from dsp.ground.errors import TimbreError
from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class Example(Settings):
    amount: float = setting(1.0, label="Amount", help="", low=0, high=1)
    bases: int = setting(4, label="Bases", help="", low=2, high=8)
    method: str = setting("soft", label="Method", help="", choices={"soft": "", "hard": ""})
    active: bool = setting(True, label="On", help="")
    edits: tuple[int, ...] = ()


def test_values_take_their_standard_form():
    settings = Example(amount=0, bases=8.0, method=" HARD")
    assert (type(settings.amount), type(settings.bases), settings.method) == (float, int, "hard")
    assert list(Example.specs()) == ["amount", "bases", "method", "active"]


@pytest.mark.parametrize(
    ("name", "values", "allowed"),
    [
        ("amount", (-0.1, 1.1, math.nan, math.inf, "1", None, True), "a number from 0 to 1"),
        ("bases", (1, 2.5, math.nan, math.inf), "a whole number from 2 to 8"),
        ("method", ("other", None), "one of soft, hard"),
        ("active", (1, "yes"), "true or false"),
    ],
)
def test_a_bad_value_is_refused_with_what_is_allowed(name, values, allowed):
    for value in values:
        with pytest.raises(TimbreError, match=f"{name} must be {allowed}"):
            Example(**{name: value})
