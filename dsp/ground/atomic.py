"""Writes that either finish or leave the old file whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dsp.ground.errors import TimbreError


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".timbre-{secrets.token_hex(6)}.part")
    try:
        if target.exists() and not target.is_file():
            raise TimbreError(f"{path}: this is a folder or a device; give a file name")
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        cause = "its folder does not exist" if not target.parent.is_dir() else error.strerror
        raise TimbreError(f"{path}: cannot be written: {cause or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
