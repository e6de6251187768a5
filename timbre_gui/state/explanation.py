"""What is heard, in words."""

from collections.abc import Sequence

from dsp.project import JOBS, Project


def explain(project: Project, acting: Sequence[str]) -> str:
    """As in "Drums and Tone from jazz.ogg · Notes · own settings in Chorus"."""
    if not acting:
        return "No job changes the sound"
    by_source: dict[str, list[str]] = {}
    for job in (JOBS[name] for name in acting):
        names = dict.fromkeys(one.path.name for one in job.references(project) if one)
        by_source.setdefault(", ".join(names), []).append(job.title)
    facts = [_listed(jobs) + (source and f" from {source}") for source, jobs in by_source.items()]
    special = [section.name or "a section" for section in project.sections if section.jobs]
    if special:
        facts.append(f"own settings in {_listed(special) if len(special) < 3 else 'some sections'}")
    return "  ·  ".join(facts)


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
