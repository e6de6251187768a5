"""The jobs, in the order in which they act on the sound."""

from dsp.project import (
    chords_stage,
    drums_stage,
    instrument_stage,
    mix_stage,
    notes_stage,
    tone_stage,
)
from dsp.project.model import Project
from dsp.project.stage import Job

JOBS: dict[str, Job] = {
    job.name: job
    for job in (
        drums_stage.JOB,
        notes_stage.JOB,
        chords_stage.JOB,
        tone_stage.JOB,
        instrument_stage.JOB,
        mix_stage.JOB,
    )
}


def shared_settings() -> dict[str, tuple[str, ...]]:
    """What presets and the flags of `transfer` carry, by the project's field."""
    fresh = Project().settings()
    chosen = {"separation": None} | {name: job.shared for name, job in JOBS.items()}
    return {key: names or (*fresh[key].specs(),) for key, names in chosen.items() if names != ()}


def after_edit(before: Project, after: Project) -> tuple[Project, tuple[str, ...]]:
    """`after` without what the edit robbed of its meaning, and a notice of each loss."""
    notices = []
    for job in JOBS.values():
        if job.follow:
            after, notice = job.follow(before, after)
            notices.append(notice)
    return after, tuple(filter(None, notices))
