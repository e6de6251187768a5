"""The door to the sound hardware. Only this module loads PortAudio."""

import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from dsp.ground.errors import TimbreError

Fill = Callable[[memoryview, float, bool], None]
"""`fill(buffer, delay, ran_dry)` puts interleaved float32 frames into a buffer of bytes.

The last of them will be heard in `delay` seconds. `ran_dry` says that the device had a gap.
"""

BLOCK_SECONDS = 0.01
STALL_SECONDS = 3.0
MME_NAME_LENGTH = 31  # Windows' default driver model cuts names to this


class Stream(Protocol):
    def alive(self) -> bool: ...

    def close(self) -> None: ...


class Devices(Protocol):
    """What a `Player` needs of the hardware. A failure is a `TimbreError`."""

    @property
    def frozen(self) -> bool:
        """Whether "the default" stays the device that it was at the last scan."""

    def names(self) -> list[str]: ...

    def rescan(self) -> None:
        """Look for devices again. No stream may be open."""

    def open(
        self, name: str | None, rate: int, channels: int, latency: float, fill: Fill
    ) -> Stream:
        """Start a stream on the named device, or on the system's default."""


def find_device(remembered: str, names: list[str]) -> str | None:
    """Today's name of a device, which may have been cut short or been given another number."""
    if remembered in names:
        return remembered
    alike = [name for name in names if _same_device(name, remembered)]
    return alike[0] if len(alike) == 1 else None


def _same_device(one: str, other: str) -> bool:
    """Windows writes "Speakers (2- USB Audio)" when it is plugged into another socket."""
    (short, cut), (long, _) = sorted(
        (re.sub(r"\(\d+- ", "(", name).rstrip(), _may_be_cut(name)) for name in (one, other)
    )
    return short == long or (cut and long.startswith(short))


def _may_be_cut(name: str) -> bool:
    return MME_NAME_LENGTH - 1 <= len(name) <= MME_NAME_LENGTH  # a last space may be dropped


class PortAudioDevices:
    @property
    def frozen(self) -> bool:
        return sys.platform == "darwin"  # elsewhere the default is a device that follows the system

    def names(self) -> list[str]:
        return list(self._outputs())

    def rescan(self) -> None:
        library = port_audio()
        # PortAudio lists devices only as it starts, and these calls are the way to restart it.
        with suppress(library.PortAudioError):
            library._terminate()
        with suppress(library.PortAudioError):
            library._initialize()

    def open(
        self, name: str | None, rate: int, channels: int, latency: float, fill: Fill
    ) -> Stream:
        library, outputs = port_audio(), self._outputs()
        try:
            return _PortAudioStream(
                outputs.get(name) if name else None, rate, channels, latency, fill
            )
        except library.PortAudioError as error:
            raise TimbreError(str(error.args[0])) from error

    def _outputs(self) -> dict[str, int]:
        library = port_audio()
        try:
            found = [item for item in library.query_devices() if item["max_output_channels"]]
        except library.PortAudioError:
            return {}
        # Windows lists each device once for every driver model; the first is the default one.
        outputs: dict[str, int] = {}
        for device in found:
            outputs.setdefault(device["name"], device["index"])
        for cut in list(filter(_may_be_cut, outputs)):
            whole = [name for name in outputs if name != cut and name.startswith(cut)]
            if whole:
                index = outputs.pop(cut)
                if len(whole) == 1:
                    outputs[whole[0]] = index
        return outputs


class _PortAudioStream:
    def __init__(
        self, device: int | None, rate: int, channels: int, latency: float, fill: Fill
    ) -> None:
        self._fill, self._rate = fill, rate
        self._last_call, self._unanswered_polls = time.monotonic(), 0
        self._stream = port_audio().RawOutputStream(
            samplerate=rate,
            blocksize=round(BLOCK_SECONDS * rate),
            device=device,
            channels=channels,
            dtype="float32",
            latency=latency,
            callback=self._callback,
        )
        self._latency = self._stream.latency
        try:
            self._stream.start()
        except BaseException:
            self._stream.close()
            raise

    def alive(self) -> bool:
        """Some drivers end the stream when a device goes, and others just stop calling."""
        self._unanswered_polls += 1  # several are needed, as the whole process may have slept
        stalled = self._unanswered_polls > 10 and time.monotonic() - self._last_call > STALL_SECONDS
        try:
            return self._stream.active and not stalled
        except port_audio().PortAudioError:
            return False

    def close(self) -> None:
        if self.alive():
            self._stream.stop()
        self._stream.close()

    def _callback(self, buffer: Any, frames: int, clock: Any, status: Any) -> None:
        self._last_call, self._unanswered_polls = time.monotonic(), 0
        wait = clock.outputBufferDacTime - clock.currentTime
        if not 0 < wait < 2:  # not every driver keeps this clock
            wait = self._latency
        self._fill(memoryview(buffer), wait + frames / self._rate, status.output_underflow)


def port_audio() -> Any:
    try:
        import sounddevice
    except Exception as error:  # OSError without the library; its own error if that cannot start
        remedy = (
            "Install it (sudo apt install libportaudio2)"
            if sys.platform == "linux"
            else "Reinstall it (pip install --force-reinstall sounddevice)"
        )
        raise TimbreError(
            f"No sound: PortAudio could not be loaded. {remedy}, then rescan the devices."
        ) from error
    return sounddevice
