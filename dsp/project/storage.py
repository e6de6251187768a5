"""Project and preset files. docs/projects.md describes both formats."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from dsp.ground.atomic import check_target
from dsp.ground.documents import read_versioned, typed_path, write_versioned
from dsp.ground.errors import TimbreError
from dsp.ground.hashing import file_digest
from dsp.ground.plain import from_plain, to_plain
from dsp.ground.progress import QUIET, Progress
from dsp.ground.resources import RESOURCES
from dsp.project.jobs import JOBS, shared_settings
from dsp.project.migration import from_format_1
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


def save_project(project: Project, path: Path | str, *, progress: Progress = QUIET) -> None:
    """Paths are stored relative to the file, so a folder with its sources can be moved."""
    path = Path(path)
    check_target(path, protect=project.paths())
    folder = Path(os.path.abspath(path)).parent

    def relative(source: Path) -> str:
        try:
            return Path(os.path.relpath(source, folder)).as_posix()
        except ValueError:  # on another Windows drive
            return source.as_posix()

    files = [
        _SavedFile(relative(p), p.as_posix(), file_digest(p, progress)) for p in project.paths()
    ]
    body = to_plain(project, {Path: relative}) | {"files": to_plain(files)}
    write_versioned(path, "project", PROJECT_VERSION, body)


def open_project(
    path: Path | str,
    *,
    may_connect: Callable[[str], bool] = lambda _: True,
    progress: Progress = QUIET,
) -> tuple[Project, tuple[LostSource, ...]]:
    """The project with all its edits, and the sources that need `Project.relinked`.

    Windows signs in to any computer whose files it looks at. `may_connect` is given the name of
    each one first, but for the project's own; a file that it refuses counts as missing.
    """
    path = Path(path)
    version, body = read_versioned(path, "project", PROJECT_VERSION)
    folder = Path(os.path.abspath(path)).parent
    files = from_plain(tuple[_SavedFile, ...], body.pop("files", []), f"{path}, files")
    saved = {file.path: file for file in files}
    lost: dict[Path, LostSource] = {}

    def reachable(place: Path) -> bool:
        host = _host_of(place)
        return host in (None, _host_of(folder)) or may_connect(str(host))

    def locate(name: Any) -> Path:
        if not isinstance(name, str) or not name or "\0" in name:
            raise TimbreError(f"{path}: {repr(name)[:40]} is not a file name")
        file = saved.get(name, _SavedFile(name))
        expected = typed_path(folder, name)
        places = [expected, Path(file.absolute or expected), folder / expected.name]
        places = [place for place in places if reachable(place)]
        present = [place for place in places if os.path.isfile(place)]
        for place in present:
            if not file.sha256 or file.sha256.lower() == file_digest(place, progress):
                return place
        place = Path(os.path.abspath(present[0] if present else places[0]))
        lost[place] = LostSource(place, changed=bool(present))
        return place

    project = from_plain(Project, body, str(path), {Path: locate})
    try:
        for job, section in product(JOBS.values(), project.sections):
            job.in_section(project, section.of(job.name))
    except TimbreError as error:
        raise TimbreError(f"{path}, sections: {error}") from None
    if version == 1:
        project = from_format_1(project, progress)
    return project, tuple(lost.values())


def save_preset(project: Project, path: Path) -> None:
    """The sliders and methods, without files or edits, for use on other songs."""
    check_target(path, protect=project.paths())
    shared = shared_settings()
    body: dict[str, Any] = {job: _sliders(project, job) for job in shared}
    body["off"] = [job for job in project.off if job in shared]
    write_versioned(path, "preset", PRESET_VERSION, body)


def shipped_presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted((RESOURCES / "presets").glob(f"*{PRESET_SUFFIX}"))}


def find_preset(name: str) -> Path:
    """A file, or a shipped preset by its name, in any letter case and with - for a space."""
    if os.path.lexists(name) or name.lower().endswith(PRESET_SUFFIX):
        return Path(name)
    shipped = {title.lower().replace(" ", "-"): path for title, path in shipped_presets().items()}
    if path := shipped.get(name.lower().replace(" ", "-")):
        return path
    raise TimbreError(f"{name}: no such preset; give a file, or one of {', '.join(shipped)}")


def preset_summary(path: Path) -> str:
    return str(read_versioned(path, "preset", PRESET_VERSION)[1].get("about", ""))[:300]


def with_preset(project: Project, path: Path) -> Project:
    """Each job that the preset names takes its sliders and its switch."""
    _, body = read_versioned(path, "preset", PRESET_VERSION)
    body.pop("about", None)
    keys = (*shared_settings(), "off")
    if unknown := sorted(body.keys() - set(keys)):
        raise TimbreError(f"{path}: unknown key {unknown[0][:40]!r}; use {', '.join(keys)}")
    preset = from_plain(Project, body, str(path))
    for job in body.keys() - {"off"}:
        project = project.with_settings(job, **_sliders(preset, job))
    still_off = (job for job in project.off if job not in body)
    return replace(project, off=tuple(dict.fromkeys((*still_off, *preset.off))))


def _host_of(path: Path) -> str | None:
    r"""The computer in \\host\share, in any of the ways that Windows lets it be written."""
    text = str(path).replace("\\", "/").lower()
    if re.match(r"/[/?][?.]/[a-z]:", text):  # a local drive, in the long form
        return None
    found = re.match(r"(?:/[/?][?.]/(?:unc/)?|//+)([^/]+)", text)
    return found[1][:80] if found else None


def _sliders(project: Project, job: str) -> dict[str, Any]:
    return {name: getattr(getattr(project, job), name) for name in shared_settings()[job]}
