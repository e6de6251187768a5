"""Settings are frozen values. Sliders, flags, validation and files derive from one declaration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from dsp.ground.errors import TimbreError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Spec:
    """What a user needs to know about one setting."""

    default: Any
    label: str
    help: str
    """What the ear will notice."""
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    symbol: str = ""
    """The paper's name for it."""
    log: bool = False
    choices: Mapping[str, str] | None = None
    """Each allowed value, with its label."""
    used_by: tuple[str, ...] = ()
    """The values of the `method` setting that use this one. Empty means all."""
    flag: str = ""
    """The command-line flag, without its dashes."""

    def checked(self, value: Any) -> Any:
        """`value` in its standard form. Raises `ValueError` saying what is allowed."""
        if self.choices is not None:
            if str(value).strip().lower() not in self.choices:
                raise ValueError(f"must be one of {', '.join(self.choices)}, not {value!r}")
            return str(value).strip().lower()
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise ValueError(f"must be true or false, not {value!r}")
            return value
        kind = type(self.default)
        try:
            allowed = self.low <= value <= self.high and (kind is float or value == int(value))
        except (TypeError, OverflowError):
            allowed = False
        if not allowed or isinstance(value, bool):
            number = "a whole number" if kind is int else "a number"
            limits = f"from {self.low:g} to {self.high:g} {self.unit}".rstrip()
            raise ValueError(f"must be {number} {limits}, not {value!r}")
        return kind(value)


def setting(default: Value, *, label: str, help: str, **details: Any) -> Value:
    """Declare a field of a `Settings` class. `details` are the other fields of `Spec`."""
    return field(default=default, metadata={"spec": Spec(default, label, help, **details)})


@dataclass(frozen=True)
class Settings:
    """Base of every job's settings. A value out of range is refused when it is made."""

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            try:
                object.__setattr__(self, name, spec.checked(getattr(self, name)))
            except ValueError as error:
                raise TimbreError(f"{name} {error}") from None

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """The fields declared with `setting`, in order."""
        return {item.name: item.metadata["spec"] for item in fields(cls) if "spec" in item.metadata}
