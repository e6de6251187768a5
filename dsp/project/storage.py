"""Project and preset files. docs/projects.md describes both formats."""

import hashlib
import os
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from dsp.ground.atomic import check_target
from dsp.ground.documents import read_versioned, write_versioned
from dsp.ground.errors import TimbreError
from dsp.ground.plain import from_plain, to_plain
from dsp.project.jobs import shared_settings
from dsp.project.model import Project

PROJECT_SUFFIX = ".timbre"
PRESET_SUFFIX = ".timbre-preset"
PROJECT_VERSION = 2
PRESET_VERSION = 2


@dataclass(frozen=True)
class LostSource:
    """A file that is not as it was when the project was saved."""

    path: Path
    changed: bool
    """It is there, but with other content."""

    def __str__(self) -> str:
        state = "has changed since the project was saved" if self.changed else "is missing"
        return f"{self.path} {state}"


@dataclass(frozen=True)
class _SavedFile:
    path: str
    absolute: str = ""
    sha256: str = ""


def save_project(project: Project, path: Path | str) -> None:
    """Paths are stored relative to the file, so a folder with its sources can be moved."""
    path = Path(path)
    check_target(path, protect=project.paths())
    folder = Path(os.path.abspath(path)).parent

    def relative(source: Path) -> str:
        try:
            return Path(os.path.relpath(source, folder)).as_posix()
        except ValueError:  # on another Windows drive
            return source.as_posix()

    files = [_SavedFile(relative(p), p.as_posix(), _digest(p)) for p in project.paths()]
    body = to_plain(project, {Path: relative}) | {"files": to_plain(files)}
    write_versioned(path, "project", PROJECT_VERSION, body)


def open_project(path: Path | str) -> tuple[Project, tuple[LostSource, ...]]:
    """The project with all its edits, and the sources that need `Project.relinked`."""
    path = Path(path)
    _, body = read_versioned(path, "project", PROJECT_VERSION)
    folder = Path(os.path.abspath(path)).parent
    files = from_plain(tuple[_SavedFile, ...], body.pop("files", []), f"{path}, files")
    saved = {file.path: file for file in files}
    lost: dict[Path, LostSource] = {}

    def locate(name: Any) -> Path:
        if not isinstance(name, str) or not name or "\0" in name:
            raise TimbreError(f"{path}: {repr(name)[:40]} is not a file name")
        file = saved.get(name, _SavedFile(name))
        expected = folder / name
        places = [expected, Path(file.absolute or expected), folder / expected.name]
        present = [place for place in places if os.path.isfile(place)]
        for place in present:
            if file.sha256.lower() in ("", _digest(place)):
                return place
        place = Path(os.path.abspath(present[0] if present else expected))
        lost[place] = LostSource(place, changed=bool(present))
        return place

    return from_plain(Project, body, str(path), {Path: locate}), tuple(lost.values())


def save_preset(project: Project, path: Path) -> None:
    """The sliders and methods, without files or edits, for use on other songs."""
    check_target(path, protect=project.paths())
    shared = shared_settings()
    body: dict[str, Any] = {job: _sliders(project, job) for job in shared}
    body["off"] = [job for job in project.off if job in shared]
    write_versioned(path, "preset", PRESET_VERSION, body)


def with_preset(project: Project, path: Path) -> Project:
    """Each job that the preset names takes its sliders and its switch."""
    _, body = read_versioned(path, "preset", PRESET_VERSION)
    keys = (*shared_settings(), "off")
    if unknown := sorted(body.keys() - set(keys)):
        raise TimbreError(f"{path}: unknown key {unknown[0][:40]!r}; use {', '.join(keys)}")
    preset = from_plain(Project, body, str(path))
    for job in body.keys() - {"off"}:
        project = project.with_settings(job, **_sliders(preset, job))
    still_off = (job for job in project.off if job not in body)
    return replace(project, off=tuple(dict.fromkeys((*still_off, *preset.off))))


def _sliders(project: Project, job: str) -> dict[str, Any]:
    return {name: getattr(getattr(project, job), name) for name in shared_settings()[job]}


def _digest(path: Path) -> str:
    try:
        status = path.stat()
        return _digest_of(path, status.st_size, status.st_mtime_ns)
    except OSError:
        return ""


@lru_cache(256)
def _digest_of(path: Path, size: int, modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
