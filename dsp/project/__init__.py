"""The project (sources and settings), its files, and its render."""

from dsp.project.disk_cache import DiskCache
from dsp.project.jobs import JOBS
from dsp.project.model import DrumSample, Project, Section, SectionJob, Source, Stem
from dsp.project.render import Render, prepare
from dsp.project.storage import LostSource, open_project, save_preset, save_project, with_preset
from dsp.project.studio import Studio

__all__ = [
    "JOBS",
    "DiskCache",
    "DrumSample",
    "LostSource",
    "Project",
    "Render",
    "Section",
    "SectionJob",
    "Source",
    "Stem",
    "Studio",
    "open_project",
    "prepare",
    "save_preset",
    "save_project",
    "with_preset",
]
