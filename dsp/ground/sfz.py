"""Writing an SFZ file and its folder of samples, which any sampler loads."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dsp.ground.atomic import atomic_write
from dsp.ground.audio import Audio
from dsp.ground.documents import MAX_BYTES
from dsp.ground.errors import TimbreError

Loop = tuple[int, int]
"""The first sample of a loop, and the one after its last."""


@dataclass
class SfzWriter:
    _folder: Path
    _pending: ExitStack
    lines: list[str] = field(default_factory=list)

    def comment(self, text: str) -> None:
        if text:
            self.lines.append("// " + "".join(c if c.isprintable() else " " for c in text))

    def group(self, **opcodes: object) -> None:
        self.lines.append(f"<group> {_opcodes(opcodes)}")

    def region(
        self, name: str, sound: Audio, key: int, loop: Loop | None = None, **opcodes: object
    ) -> None:
        """A sample on one key. `name` is plain ASCII with no spaces, and without its ending."""
        self._folder.mkdir(exist_ok=True)
        scratch = self._pending.enter_context(atomic_write(self._folder / f"{name}.wav"))
        scratch.write_bytes(wav_bytes(sound, key, loop))
        if loop:
            opcodes |= {
                "loop_mode": "loop_continuous",
                "loop_start": loop[0],
                "loop_end": loop[1] - 1,
            }
        sample = f"{self._folder.name}/{name}.wav"
        self.lines.append(f"<region> {_opcodes({'key': key, **opcodes, 'sample': sample})}")


@contextmanager
def writing_sfz(path: Path) -> Iterator[SfzWriter]:
    """No file takes its place until all are written, and the SFZ file comes last."""
    if path.suffix.lower() != ".sfz":
        raise TimbreError(f"{path}: end the name with .sfz")
    with atomic_write(path) as scratch, ExitStack() as pending:
        writer = SfzWriter(sample_folder(path), pending)
        yield writer
        scratch.write_text("\n".join(writer.lines) + "\n", encoding="utf-8")


def sample_folder(path: Path) -> Path:
    """The folder beside an SFZ file that is its alone.

    Samplers disagree about spaces, signs and other scripts in a sample's path, so those go, and a
    checksum of the true name keeps "my lead" and "my-lead" apart.
    """
    stem = re.sub(r"[^A-Za-z0-9]", "_", path.stem)[:80]
    if stem != path.stem or _used_by_another(path, f"{stem}_samples"):
        stem += f"_{zlib.crc32(path.name.encode(errors='replace')):08x}"
    return path.with_name(f"{stem}_samples")


def wav_bytes(sound: Audio, key: int, loop: Loop | None = None) -> bytes:
    """A 24-bit WAV file that also tells its key and loop, for samplers that read no SFZ."""
    words = np.round(sound.samples.T * 2.0**23).clip(-(2**23), 2**23 - 1).astype("<i4", order="C")
    frame, rate = 3 * sound.channels, sound.rate
    sampler = struct.pack("<9I", 0, 0, round(1e9 / rate), key, 0, 0, 0, bool(loop), 0)
    if loop:
        sampler += struct.pack("<6I", 0, 0, loop[0], loop[1] - 1, 0, 0)
    chunks = (
        _chunk(b"fmt ", struct.pack("<2H2I2H", 1, sound.channels, rate, rate * frame, frame, 24)),
        _chunk(b"data", words.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()),
        _chunk(b"smpl", sampler),
    )
    return _chunk(b"RIFF", b"WAVE" + b"".join(chunks))


def _chunk(name: bytes, body: bytes) -> bytes:
    """A chunk of odd size is followed by a byte that its size does not count."""
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def _opcodes(opcodes: dict[str, object]) -> str:
    return " ".join(f"{name}={value}" for name, value in opcodes.items())


def _used_by_another(path: Path, folder: str) -> bool:
    """As after renaming an SFZ file, or an export by an older version."""
    for other in path.parent.glob("*.[sS][fF][zZ]"):
        with suppress(OSError):
            if other.is_file() and not (path.exists() and other.samefile(path)):
                with other.open("rb") as file:
                    if f"sample={folder}/".encode() in file.read(MAX_BYTES):
                        return True
    return False
