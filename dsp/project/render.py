"""Render often: a project's jobs chained into one sound that can be read at any range."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from dsp.ground.audio import Audio, Reader, blocks
from dsp.ground.parallel import in_parallel
from dsp.ground.progress import QUIET, Progress
from dsp.ground.scratch import silence
from dsp.project import sections
from dsp.project.changes import Changes
from dsp.project.jobs import JOBS
from dsp.project.model import Project, Source
from dsp.project.stage import Job, Stage
from dsp.project.studio import Studio
from dsp.separation import voice_model_state

BLOCK = 1 << 18
Plan = dict[Job, list[sections.Stretch]]
Wanted = list[tuple[Job, Project]]


@dataclass(frozen=True, eq=False)
class _Built:
    given: object
    """All that the job's stage depends on, apart from the files."""
    stage: Stage
    stretches: list[tuple[float, Stage]]


@dataclass(frozen=True, eq=False)
class _Work:
    """What the next render can take over, if it has the same files."""

    files: object
    jobs: set[Job]
    """Those whose analyses were made."""
    built: dict[Job, _Built]


@dataclass(frozen=True)
class Render:
    """A result that is computed as it is read. Any range equals that slice of the whole."""

    song: Audio
    length: int
    read: Reader
    notices: tuple[str, ...] = ()
    """What the user should know, such as a job that found nothing to act on."""
    changes: Changes = field(default_factory=Changes)
    acting: tuple[str, ...] = ()
    """The jobs that changed the sound."""
    reports: dict[str, list[tuple[float, Any]]] = field(default_factory=dict)
    """By job: each stretch's start in seconds, and its `Stage.report`."""
    louder: float = 0.0
    work: _Work | None = field(default=None, repr=False)

    def between(self, start: float, end: float) -> "Render":
        """Only these seconds, which must lie inside it."""
        span = sections.checked_span((start, end), self.song, self.length)
        first, last = (round(time * self.song.rate) for time in span)
        return replace(self, length=last - first, read=lambda a, b: self.read(first + a, first + b))

    def audio(self, progress: Progress = QUIET) -> Audio:
        """The whole result."""
        samples = silence(self.song.channels, self.length)

        def fill(block: tuple[int, int], _: Progress) -> None:
            samples[:, block[0] : block[1]] = self.read(*block)

        in_parallel(fill, blocks(0, self.length, BLOCK), progress.part(0, 1, "Rendering"))
        return self.song.with_samples(samples)


def prepare(
    project: Project,
    studio: Studio | None = None,
    progress: Progress = QUIET,
    *,
    last: Render | None = None,
) -> Render:
    """Analyse what the project needs. With a studio that has seen its files, this is quick.

    Given the `last` render of that studio, only the jobs that the edit touches are built again.
    """
    studio = studio or Studio()
    plan, notices = _plan(project, studio)
    wanted, sources = _wanted(plan, studio), project.sources()
    files = sources, [*map(studio.file_state, sources)], voice_model_state(), project.separation
    work = _Work(files, {job for job, _ in wanted}, {})
    before = last.work if last and last.work and last.work.files == files else None
    if not (before and work.jobs <= before.jobs):
        _analyse(project, wanted, studio, progress.part(0, 0.8))
        progress = progress.part(0.8, 1)
    song = studio.audio(project.song, progress.part(0, 0))
    handed = _handovers(plan, wanted, studio, progress.part(0, 0.25))
    for name in sorted(handed.keys() & set(project.off)):
        notices.append(f"{JOBS[name].title} is off, so what other jobs ask of it is not done.")
    changes, length, acting, reports, louder = Changes(), song.length, [], {}, 0.0
    for index, (job, parts) in enumerate(plan.items()):
        own, earlier = handed.get(job.name, []), changes.heard_in(job.layers)
        given = [(start, _seen_by(job, version)) for start, version in parts], own, earlier
        built = before and before.built.get(job)
        if not built or built.given != given:
            step = progress.part(0.25, 1).part(index / len(plan), (index + 1) / len(plan))
            stages = _stages(job, parts, studio, own, earlier, step)
            timed = [(start, stages[version]) for start, version in parts]
            built = _Built(given, sections.joined(timed, stages[project].notices, song), timed)
        if not studio.guessed:
            work.built[job] = built
        stage = built.stage
        assert all(change.layer in job.layers for change in stage.changes), job.name
        changes, length = changes.then(stage.changes), stage.length or length
        notices += stage.notices
        louder += stage.louder
        reports[job.name] = [(start, one.report) for start, one in built.stretches]
        acting += [job.name] * bool(stage.changes)
    read, said = changes.on("all", song.read), tuple(dict.fromkeys(notices))
    return Render(song, length, read, said, changes, tuple(acting), reports, louder, work)


def layer_of(
    render: Render, layer: str, project: Project, studio: Studio, progress: Progress = QUIET
) -> Render:
    """One layer of a result, without what was done to the mix as a whole."""
    if layer == "all":
        return render
    notices = render.notices
    original: Reader
    if layer in ("drums", "harmonic"):  # these need no voice model
        two = studio.song_layers(project, progress)
        original = two.read_drums if layer == "drums" else two.read_harmonic
    else:
        four = studio.song_four_layers(project, progress)
        original, notices = four.reader(layer), notices + four.notices
    for job in (JOBS[name] for name in render.acting):
        if job.layers == ("all",):
            notices += (f"{job.title} acts on the whole song, so a single layer is without it.",)
    read = render.changes.on(layer, original)
    return replace(render, read=read, length=render.song.length, notices=notices, louder=0.0)


def has_work(project: Project) -> bool:
    """Whether any job is asked to do something."""
    studio = Studio()
    return bool(_wanted(_plan(project, studio)[0], studio))


def _plan(project: Project, studio: Studio) -> tuple[Plan, list[str]]:
    """The jobs that are on and go together, and a notice of those that do not."""
    plan = {j: sections.stretches(j, project) for j in JOBS.values() if j.name not in project.off}
    wanted, notices = list(dict.fromkeys(job for job, _ in _wanted(plan, studio))), []
    for job in wanted:
        if job.only_with is not None:
            allowed = (job.name, *job.only_with)
            plan = {other: parts for other, parts in plan.items() if other.name in allowed}
            if names := [other.title for other in wanted if other.name not in allowed]:
                notices.append(
                    f"{job.title} cannot be combined with {' or '.join(names)}. "
                    f"Switch {job.title} off to hear {'them' if names[1:] else 'that'}."
                )
    return plan, notices


def _versions(parts: list[sections.Stretch]) -> list[Project]:
    return list(dict.fromkeys(version for _, version in parts if version))


def _wanted(plan: Plan, studio: Studio) -> Wanted:
    pairs = ((job, version) for job, parts in plan.items() for version in _versions(parts))
    return [(job, version) for job, version in pairs if job.wanted(job.inputs(version, studio))]


def _stages(
    job: Job,
    parts: list[sections.Stretch],
    studio: Studio,
    handed: list[Any],
    earlier: Changes,
    progress: Progress,
) -> dict[Project | None, Stage]:
    """One for each version of the project. Where the job has nothing to do, it is empty."""
    stages: dict[Project | None, Stage] = defaultdict(Stage)
    for version in _versions(parts):
        if job.wanted(inputs := job.inputs(version, studio, handed)):
            stages[version] = job.build(inputs, earlier, progress)
    return stages


def _seen_by(job: Job, version: Project | None) -> list[object]:
    """Without the settings of the other jobs, which reach it only as their changes."""
    unseen = JOBS.keys() - {job.name} | {"off", "loop"}
    return [v for name, v in vars(version).items() if name not in unseen] if version else []


def _analyse(project: Project, wanted: Wanted, studio: Studio, progress: Progress) -> None:
    """Open every file first, so that a bad one is reported before any long work."""

    def load(source: Source | None, step: Progress) -> Audio:
        return studio.reference(source, step) if source else studio.audio(project.song, step)

    work = [(job, job.inputs(version, studio)) for job, version in wanted]
    # Further references are opened in turn, so that many need not be in memory together.
    first = dict.fromkeys(source for _, inputs in work for source in inputs.references[:1])
    in_parallel(load, [None, *first], progress.part(0, 0.1))
    # The jobs take turns, since two runs of one analysis would fight for the interpreter lock.
    turns = zip_longest(*(job.analyses(inputs) for job, inputs in work))
    analyses = [analysis for turn in turns for analysis in turn if analysis]
    in_parallel(lambda analysis, step: analysis(step), analyses, progress.part(0.1, 1))


def _handovers(
    plan: Plan, wanted: Wanted, studio: Studio, progress: Progress
) -> dict[str, list[Any]]:
    handed: dict[str, list[Any]] = {}
    for job, version in wanted:
        if job.hands:
            spans = sections.spans_of(version, plan[job])
            for seconds, item in job.hands.make(job.inputs(version, studio), progress):
                if any(start <= seconds < end for start, end in spans):
                    handed.setdefault(job.hands.to, []).append(item)
    return handed
