"""Analyses kept between runs. Anything wrong with an entry only means computing it again."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

from dsp.ground.atomic import atomic_write
from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.plain import from_plain, to_plain
from dsp.ground.resources import RESOURCES

Value = TypeVar("Value")
ABANDONED_SECONDS = 3600


@dataclass(frozen=True)
class DiskCache:
    folder: Path
    max_bytes: int = 2 << 30

    @classmethod
    def for_user(cls) -> "DiskCache":
        return cls(platformdirs.user_cache_path("timbre-studio") / "analyses")

    def load(self, key: str, kind: type[Value], inputs: Sequence[Audio]) -> Value | None:
        path = self._path(key)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:

                def audio(data: Any) -> Audio:
                    if isinstance(data, int):
                        return inputs[data]
                    samples, rate, name, encoding, speakers = data
                    return Audio(arrays[samples], rate, name, encoding, speakers=tuple(speakers))

                layout = json.loads(arrays["layout"].tobytes())
                value = from_plain(
                    kind, layout, key, {np.ndarray: arrays.__getitem__, Audio: audio}
                )
        except Exception:  # a damaged archive fails in many ways, and all have the same remedy
            return None
        with suppress(OSError):
            os.utime(path)
        return value

    def store(self, key: str, value: Any, inputs: Sequence[Audio]) -> None:
        arrays: dict[str, Any] = {}

        def array(data: np.ndarray) -> str:
            arrays[name := f"array{len(arrays)}"] = data
            return name

        def audio(sound: Audio) -> Any:
            if sound in inputs:  # the caller has it, so the cache need not
                return inputs.index(sound)
            return [array(sound.samples), sound.rate, sound.name, sound.encoding, sound.speakers]

        layout = json.dumps(to_plain(value, {np.ndarray: array, Audio: audio}))
        size = sum(data.nbytes for data in arrays.values())
        if size > self.max_bytes * 3 // 4:
            return
        with suppress(OSError, TimbreError):  # a full or read-only disk only costs time
            self.folder.mkdir(parents=True, exist_ok=True)
            self._shrink_to(self.max_bytes - size)
            self._path(key).unlink(missing_ok=True)  # a damaged entry is no file of the user's
            with atomic_write(self._path(key)) as scratch, scratch.open("wb") as file:
                np.savez(file, layout=np.frombuffer(layout.encode(), np.uint8), **arrays)

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}-{_code_stamp()}.npz"

    def _shrink_to(self, budget: int) -> None:
        """Drop the entries that were used longest ago, and writes that a crash cut short."""
        for part in self.folder.glob(".timbre-*.part"):
            if time.time() - part.stat().st_mtime > ABANDONED_SECONDS:
                part.unlink(missing_ok=True)
        entries = [(path.stat(), path) for path in self.folder.glob("*.npz")]
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            budget -= status.st_size
            if budget < 0:
                path.unlink(missing_ok=True)


@cache
def _code_stamp() -> str:
    """Changes with the code and the models, so that an update never meets stale analyses."""
    files = [*Path(__file__).parents[1].rglob("*.py"), *(RESOURCES / "models").glob("*")]
    states = sorted((file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
    return hashlib.sha256(repr(states).encode()).hexdigest()[:8]
