"""Writes that either finish or leave the old file whole."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dsp.ground.errors import TimbreError


def check_target(path: Path, *, protect: Iterable[Path] = ()) -> None:
    """Refuse a file that cannot be written, or that is one of `protect`."""
    if any(_same_file(path, source) for source in protect):
        raise TimbreError(f"{path}: this is one of the inputs; choose another name")
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise TimbreError(f"{path}: its folder does not exist")
    if not os.access(folder, os.W_OK):
        raise TimbreError(f"{path}: its folder is read-only; choose another")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise TimbreError(f"{path}: the file is read-only; choose another name")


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


def _same_file(one: Path, other: Path) -> bool:
    try:
        return os.path.samefile(one, other)  # sees through links and letter case
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
