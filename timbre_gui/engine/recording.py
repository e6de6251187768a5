"""Sound from a microphone, written to a WAV file as it comes, so that a crash keeps the take."""

import queue
import threading
import wave
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from dsp.ground.errors import TimbreError
from timbre_gui.engine.playback.devices import port_audio

NO_MICROPHONE = "No microphone was found. Connect one, and allow this program to use it."
SAMPLE_BYTES = 3
LARGEST_BYTES = (1 << 32) - (1 << 24)  # a WAV file cannot say that it is longer
LATENCY_SECONDS = 0.2  # nobody listens to the input, so let the buffer ride out a busy computer


def microphones() -> dict[str, int]:
    """Each input's name and number, the system's default first. There is at least one."""
    library = port_audio()
    found: dict[str, int] = {}
    with suppress(library.PortAudioError):
        inputs = [device for device in library.query_devices() if device["max_input_channels"]]
        for device in sorted(inputs, key=lambda one: one["index"] != library.default.device[0]):
            found.setdefault(device["name"], device["index"])
    if not found:
        raise TimbreError(NO_MICROPHONE)
    return found


class Recorder:
    """Listens, in mono, from when it is made until `close`. Call it from one thread."""

    def __init__(self, device: int) -> None:
        library = port_audio()
        self.path: Path | None = None
        self.frames = self.gaps = 0
        self.loudest = 0.0
        """The take's peak, from 0 to 1."""
        self._problem: str | None = None
        self._peak = 0.0
        self._blocks: queue.SimpleQueue[bytes | threading.Event | None] = queue.SimpleQueue()
        self._file: Any = None
        self._take: wave.Wave_write | None = None
        self._writing = threading.Lock()
        try:
            self._stream = library.RawInputStream(
                device=device,
                channels=1,
                dtype="int24",
                latency=LATENCY_SECONDS,
                callback=self._callback,
            )
            self.rate = round(self._stream.samplerate)
            self._stream.start()
        except library.PortAudioError as error:
            raise TimbreError(f"The microphone cannot be opened: {error.args[0]}") from error
        self._writer = threading.Thread(target=self._drain, name="recording", daemon=True)
        self._writer.start()

    @property
    def problem(self) -> str | None:
        """Why the take cannot go on. What came before is in its file."""
        with suppress(port_audio().PortAudioError):
            if self._problem or self._stream.active:
                return self._problem
        return "The microphone stopped answering."

    def peak(self) -> float:
        """The highest sample since the last call, from 0 to 1."""
        peak, self._peak = self._peak, 0.0
        return peak

    def begin(self, path: Path) -> None:
        try:
            file = path.open("xb")
        except OSError as error:
            raise TimbreError(f"{path}: cannot be written: {error.strerror}") from error
        take = wave.Wave_write(file)
        take.setparams((1, SAMPLE_BYTES, self.rate, 0, "NONE", ""))
        with self._writing:
            self.path, self._file, self._take = path, file, take
            self.frames, self.gaps, self.loudest = 0, 0, 0.0

    def finish(self) -> Path | None:
        """The take's file, unless nothing was recorded."""
        self._blocks.put(caught_up := threading.Event())
        caught_up.wait()
        with self._writing:
            path, closing = self.path, (self._take, self._file)
            self.path = self._take = self._file = None
        for part in filter(None, closing):
            with suppress(OSError):  # a full disk, which `problem` has already told of
                part.close()
        if path and not self.frames:
            path.unlink(missing_ok=True)
        return path if self.frames else None

    def close(self) -> None:
        self._stream.close()
        self.finish()
        self._blocks.put(None)
        self._writer.join()

    def _callback(self, block: Any, frames: int, clock: Any, status: Any) -> None:
        self.gaps += status.input_overflow
        self._blocks.put(bytes(block))  # this kind of queue never makes its writer wait

    def _drain(self) -> None:
        while (block := self._blocks.get()) is not None:
            if isinstance(block, threading.Event):
                block.set()
                continue
            top_bytes = np.frombuffer(block, np.dtype([("low", "u1"), ("top", "<i2")]))["top"]
            peak = float(np.abs(top_bytes / 32768).max(initial=0))
            self._peak = max(self._peak, peak)
            with self._writing:
                if self._take and not self._problem:
                    self.loudest = max(self.loudest, peak)
                    self._write(self._take, block)

    def _write(self, take: wave.Wave_write, block: bytes) -> None:
        try:
            take.writeframes(block)  # which also brings the header up to date
            self._file.flush()
        except OSError as error:
            self._problem = f"The take could not be written further: {error.strerror}."
            return
        self.frames += len(block) // SAMPLE_BYTES
        if self.frames * SAMPLE_BYTES > LARGEST_BYTES:
            self._problem = "The take is as long as a WAV file can be."
