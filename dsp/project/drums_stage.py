"""The drums job as a step of the render."""

from dsp.ground.audio import Reader
from dsp.ground.progress import Progress
from dsp.project.model import Project
from dsp.project.stage import Stage
from dsp.project.studio import Studio


def build(studio: Studio, project: Project, source: Reader, progress: Progress) -> Stage:
    raise NotImplementedError
