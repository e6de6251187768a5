"""A file's SHA-256, worked out once for each state of the file."""

import hashlib
from pathlib import Path

from dsp.ground.progress import QUIET, Progress

BLOCK_BYTES = 1 << 22
MOST_KNOWN = 256

_known: dict[tuple[Path, int, int], str] = {}


def file_digest(path: Path, progress: Progress = QUIET) -> str:
    """Empty if the file cannot be read. It can be cancelled between blocks."""
    try:
        status = path.stat()
        state = path, status.st_size, status.st_mtime_ns
        if known := _known.get(state):
            return known
        digest = hashlib.sha256()
        with path.open("rb") as file:
            for _ in progress.each(range(0, status.st_size, BLOCK_BYTES)):
                digest.update(file.read(BLOCK_BYTES))
    except OSError:
        return ""
    if len(_known) >= MOST_KNOWN:
        _known.clear()
    _known[state] = digest.hexdigest()
    return digest.hexdigest()
