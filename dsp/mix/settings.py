"""Settings of the mix job."""

from dataclasses import dataclass, replace
from typing import Any

from dsp.ground.errors import TimbreError
from dsp.ground.four_layers import LAYERS
from dsp.ground.settings import Settings, Spec, setting

LEVEL = Spec(0.0, "Level", "Makes this layer louder or softer.", -40, 18, "dB")
PAN = Spec(0.0, "Pan", "Moves this layer to the left (−1) or the right (1).", -1, 1)
WIDTH = Spec(1.0, "Width", "How far this layer spreads between the speakers; 0 is mono.", 0, 6, "×")
NO_TARGET = 0.0


@dataclass(frozen=True)
class Strip:
    """The user's hand on one layer. A level or width of `None` is left to the job's amount."""

    layer: str
    level: float | None = None
    pan: float = 0.0
    width: float | None = None
    mute: bool = False
    solo: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "layer", str(self.layer).strip().lower())
        if self.layer not in LAYERS:
            raise TimbreError(f"a layer is one of {', '.join(LAYERS)}; not {self.layer[:40]!r}")
        for name, spec in (("level", LEVEL), ("pan", PAN), ("width", WIDTH)):
            try:
                if (value := getattr(self, name)) is not None or name == "pan":
                    object.__setattr__(self, name, spec.checked(value))
            except ValueError as error:
                raise TimbreError(f"{name} {error}") from None

    @property
    def neutral(self) -> bool:
        return not (self.level or self.pan or self.mute or self.solo) and self.width in (None, 1)


@dataclass(frozen=True)
class MixSettings(Settings):
    amount: float = setting(
        0.0,
        label="Like the reference",
        help="How far each layer's level and width, and the song's loudness, move to the "
        "reference's.",
        low=0,
        high=1,
        flag="mix",
    )
    lufs: float = setting(
        NO_TARGET,
        label="Loudness target",
        help="A fixed loudness, such as −14 for streaming, in place of the reference's; 0 is none.",
        low=-40,
        high=0,
        unit="LUFS",
        flag="lufs",
    )
    strips: tuple[Strip, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if len({strip.layer for strip in self.strips}) < len(self.strips):
            raise TimbreError("a layer has two strips")
        touched = (strip for strip in self.strips if strip != Strip(strip.layer))
        object.__setattr__(
            self, "strips", tuple(sorted(touched, key=lambda s: LAYERS.index(s.layer)))
        )

    def strip(self, layer: str) -> Strip:
        return next((strip for strip in self.strips if strip.layer == layer), Strip(layer))

    def with_strip(self, layer: str, **changes: Any) -> "MixSettings":
        """For example `settings.with_strip("voice", mute=True)`."""
        own = replace(self.strip(Strip(layer).layer), **changes)
        return replace(self, strips=(*(s for s in self.strips if s.layer != own.layer), own))

    def is_heard(self, layer: str) -> bool:
        own = self.strip(layer)
        return not own.mute and (own.solo or not any(strip.solo for strip in self.strips))

    @property
    def faders_are_neutral(self) -> bool:
        return all(strip.neutral for strip in self.strips)

    @property
    def neutral(self) -> bool:
        return not self.amount and self.lufs == NO_TARGET and self.faders_are_neutral
