"""Writes that either finish or leave the old file whole."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from dsp.ground.errors import TimbreError


@dataclass
class Replacements:
    """Whether existing files may be replaced, and those that were."""

    allowed: bool = True
    paths: list[Path] = field(default_factory=list)


_watching: ContextVar[Replacements | None] = ContextVar("replacements", default=None)


@contextmanager
def watching_replacements(*, allowed: bool) -> Iterator[Replacements]:
    """Covers every file that this thread writes inside the block."""
    token = _watching.set(replacements := Replacements(allowed))
    try:
        yield replacements
    finally:
        _watching.reset(token)


def check_target(path: Path, *, protect: Iterable[Path] = ()) -> None:
    """Refuse a file that cannot be written, or that is one of `protect`."""
    if any(_same_file(path, source) for source in protect):
        raise TimbreError(f"{path}: this is one of the inputs; choose another name")
    _check_replaceable(path)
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
        _check_replaceable(path)
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if existed := target.exists():
            _check_replaceable(path)  # it may have appeared meanwhile
            shutil.copymode(target, scratch)
        scratch.replace(target)
        if existed and (watched := _watching.get()):
            watched.paths.append(path)
    except OSError as error:
        cause = "its folder does not exist" if not target.parent.is_dir() else error.strerror
        raise TimbreError(f"{path}: cannot be written: {cause or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with atomic_write(path) as scratch:
        scratch.write_bytes(data)


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if folder.is_file() else error.strerror
        raise TimbreError(f"{folder}: cannot make this folder: {cause}") from error
    return folder


def _check_replaceable(path: Path) -> None:
    if (watched := _watching.get()) and not watched.allowed and os.path.exists(path):
        raise TimbreError(f"{path}: it exists already, and is kept; choose another name")


def _same_file(one: Path, other: Path) -> bool:
    try:
        return os.path.samefile(one, other)  # sees through links and letter case
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
