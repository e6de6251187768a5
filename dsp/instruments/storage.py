"""Instrument files, and the instruments that ship with the program.

A file is JSON. Each curve is a run of whole numbers, stored as the differences between neighbours,
compressed by zlib and written in base64. Loading one never runs code.
"""

import base64
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dsp.ground.documents import read_versioned, write_versioned
from dsp.ground.errors import TimbreError
from dsp.ground.plain import from_plain, to_plain
from dsp.ground.resources import RESOURCES
from dsp.instruments.instrument import MAX_NOTES, Instrument
from dsp.instruments.note import MAX_PARTIALS, NOISE_CENTRES, Curve, Note, Values

VERSION = 1
SUFFIX = ".instrument"
SHIPPED = RESOURCES / "instruments"
DEFAULT_INSTRUMENT = "trumpet"
MAX_VALUES = 200_000  # in one curve
COMPRESSION = 0.25  # steps of 0.14 dB at the top, and of 4 dB at 120 dB below it
NOISE_STEPS = 120


@dataclass(frozen=True)
class _StoredNote:
    name: str
    pitch: float
    stiffness: float
    frame_rate: float
    frames: int
    partials: int
    peak: float
    bend: str
    amplitudes: str
    phases: str
    noise: str
    sharpness: str

    def __post_init__(self) -> None:
        limits = {
            "pitch": (12, 120),
            "stiffness": (0, 0.05),
            "frame_rate": (5, 250),
            "frames": (2, 10 * self.frame_rate),
            "partials": (1, MAX_PARTIALS),
            "peak": (1e-3, 1e3),
        }
        for name, (low, high) in limits.items():
            if not low <= getattr(self, name) <= high:
                raise TimbreError(f"{name} must be from {low:g} to {high:g}")


@dataclass(frozen=True)
class _Stored:
    name: str
    notes: tuple[_StoredNote, ...]
    credit: str = ""


def save_instrument(path: Path, instrument: Instrument) -> None:
    stored = _Stored(instrument.name, tuple(map(_store, instrument.notes)), instrument.credit)
    write_versioned(path, "instrument", VERSION, to_plain(stored), indent=1)


def open_instrument(path: Path) -> Instrument:
    _, body = read_versioned(path, "instrument", VERSION)
    listed = body.get("notes")
    if isinstance(listed, list) and not 0 < len(listed) <= MAX_NOTES:
        raise TimbreError(f"{path}: an instrument holds from 1 to {MAX_NOTES} notes")
    stored = from_plain(_Stored, body, str(path))
    notes = []
    for number, note in enumerate(stored.notes, 1):
        try:
            notes.append(_restore(note))
        except (ValueError, zlib.error):
            raise TimbreError(
                f"{path}: note {number} is damaged; learn the instrument again"
            ) from None
    return Instrument(stored.name, tuple(sorted(notes, key=lambda n: n.pitch)), stored.credit)


def shipped_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in SHIPPED.glob(f"*{SUFFIX}")))


def shipped_path(name: str) -> Path | None:
    """Letter case does not matter, and a space or a hyphen may stand for an underscore."""
    stem = name.strip().lower().replace(" ", "_").replace("-", "_")
    return SHIPPED / f"{stem}{SUFFIX}" if stem in shipped_names() else None


def find_instrument(name: str | Path) -> Path:
    """The file of that name if there is one, and otherwise the shipped instrument."""
    try:
        if Path(name).is_file():
            return Path(name)
    except OSError:
        pass  # an impossible file name is reported as any other unknown one
    if path := shipped_path(str(name)):
        return path
    raise TimbreError(f"{name}: neither an instrument file nor one of {', '.join(shipped_names())}")


def _store(note: Note) -> _StoredNote:
    peak = float(f"{max(note.amplitudes.max(), note.noise.max()):.4g}") * 1.001
    return _StoredNote(
        name=note.name,
        pitch=round(note.pitch, 4),
        stiffness=round(note.stiffness, 9),
        frame_rate=round(note.frame_rate, 5),
        frames=len(note.bend),
        partials=len(note.phases),
        peak=round(peak, 6),
        bend=_pack(note.bend * 200, "<i2"),
        amplitudes=_pack(255 * (note.amplitudes.T / peak) ** COMPRESSION),
        phases=_pack(note.phases * 128 / np.pi),
        noise=_pack(NOISE_STEPS * (note.noise.T / peak) ** COMPRESSION),
        sharpness=_pack(note.sharpness * 100),
    )


def _restore(stored: _StoredNote) -> Note:
    def levels(text: str, columns: int, steps: int) -> Curve:
        values = _unpack(text).reshape(columns, stored.frames).T / steps
        return np.ascontiguousarray(stored.peak * values ** (1 / COMPRESSION))

    note = Note(
        name=stored.name,
        pitch=stored.pitch,
        stiffness=stored.stiffness,
        frame_rate=stored.frame_rate,
        bend=_unpack(stored.bend, "<i2").reshape(stored.frames) / np.float32(200),
        amplitudes=levels(stored.amplitudes, stored.partials, 255),
        phases=_unpack(stored.phases).reshape(stored.partials) * (np.pi / 128),
        noise=levels(stored.noise, len(NOISE_CENTRES), NOISE_STEPS),
        sharpness=_unpack(stored.sharpness) / np.float32(100),
    )
    if np.abs(note.bend).max() > 24 or not len(note.sharpness) or note.loudness < 1e-6:
        raise ValueError
    return note


def _pack(values: Values, kind: str = "u1") -> str:
    """Differences wrap around, and wrap back when they are summed."""
    steps = np.diff(np.round(values).astype(np.int64).ravel(), prepend=0).astype(kind)
    return base64.b64encode(zlib.compress(steps.tobytes(), 9)).decode()


def _unpack(text: str, kind: str = "u1") -> NDArray[np.float32]:
    inflater = zlib.decompressobj()
    raw = inflater.decompress(base64.b64decode(text, validate=True), MAX_VALUES)
    if not inflater.eof:
        raise ValueError
    return np.cumsum(np.frombuffer(raw, kind), dtype=kind).astype(np.float32)
