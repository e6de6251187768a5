"""The demo as files, so that it opens, saves and relinks like any other music."""

import tempfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from dsp.demo import pieces
from dsp.demo.places import TEMPORARY_PREFIX, usual_folder
from dsp.ground.documents import read_json, write_json
from dsp.ground.errors import TimbreError
from dsp.ground.writing import write_audio


class DemoFiles(NamedTuple):
    song: Path
    reference: Path
    solo: Path


def demo_files() -> DemoFiles:
    """Written once to the user's data folder, and again if damaged or made by older code."""
    try:
        return _kept_in(usual_folder())
    except (OSError, TimbreError):
        return _kept_in(_temporary_folder())


def _kept_in(folder: Path) -> DemoFiles:
    files = DemoFiles(*(folder / f"Demo {name}.wav" for name in DemoFiles._fields))
    record = folder / "checksums.json"
    witnesses = (*files, *sorted(Path(__file__).parent.glob("*.py")))
    with suppress(OSError, TimbreError):
        if read_json(record) == _checksums(witnesses):
            return files
    folder.mkdir(parents=True, exist_ok=True)
    for path, piece in zip(files, (pieces.song, pieces.reference, pieces.solo)):
        write_audio(path, piece())
    write_json(record, _checksums(witnesses))
    return files


def _checksums(paths: Iterable[Path]) -> dict[str, int]:
    return {path.name: zlib.crc32(path.read_bytes()) for path in paths}


@cache
def _temporary_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix=TEMPORARY_PREFIX))
