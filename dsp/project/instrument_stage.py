"""The instrument job as a step of the render. The project's song is its note or its solo."""

from dsp import instruments
from dsp.ground.audio import Reader
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.instruments import Instrument, Lesson, Seed, Solo
from dsp.instruments.storage import DEFAULT_INSTRUMENT, shipped_path
from dsp.project.model import Project, Source
from dsp.project.stage import Stage
from dsp.project.studio import Studio

LEARNED_NAME = "your instrument"


def build(studio: Studio, project: Project, source: Reader, progress: Progress) -> Stage:
    settings = project.instrument
    instrument, notices = chosen_instrument(studio, project, progress.part(0, 0.4))
    if settings.mode == "revoice" and instrument:
        solo = song_as_solo(studio, project, progress.part(0.4, 0.95))
        played = instruments.revoice(solo, instrument, settings, progress.part(0.95, 1))
    else:
        seed = song_as_note(studio, project, progress.part(0.4, 1))
        played = instruments.shift(seed, settings, instrument)
    return Stage(played.read, notices + played.notices, played.length)


def chosen_instrument(
    studio: Studio, project: Project, progress: Progress
) -> tuple[Instrument | None, tuple[str, ...]]:
    """From the project's notes, or else its file, or else the shipped one. With its notices."""
    if sources := project.instrument_notes:
        steps = progress.part(0, 1, "Learning the instrument").each(sources)
        lessons = tuple(lesson_of(studio, source, progress) for source in steps)
        return studio.cached(
            "instrument", lessons, lambda: instruments.assemble(lessons, LEARNED_NAME), progress
        )
    file = project.instrument_file
    if not file and (name := shipped_choice(project)):
        if not (path := shipped_path(name)):
            raise TimbreError(f"no instrument called {name[:40]!r} is shipped; choose another")
        file = Source(path)
    return (instrument_in(studio, file, progress) if file else None), ()


def shipped_choice(project: Project) -> str:
    """A note can be shifted with no instrument at all; everything else needs one."""
    settings = project.instrument
    return settings.shipped or ("" if settings.mode == "shift" else DEFAULT_INSTRUMENT)


def instrument_in(studio: Studio, file: Source, progress: Progress) -> Instrument:
    state = studio.file_state(file)
    return studio.cached(
        "instrument file", state, lambda: instruments.open_instrument(file.path), progress
    )


def song_as_note(studio: Studio, project: Project, progress: Progress) -> Seed:
    song = studio.audio(project.song, progress)
    step = progress.part(0, 1, f"Modelling {song.name}")
    return studio.cached(
        "note", (song,), lambda: instruments.analyse_note(song, step), progress, keep_as=Seed
    )


def song_as_solo(studio: Studio, project: Project, progress: Progress) -> Solo:
    song = studio.audio(project.song, progress)
    step = progress.part(0, 1, f"Following the line in {song.name}")
    return studio.cached(
        "solo", (song,), lambda: instruments.analyse_solo(song, step), progress, keep_as=Solo
    )


def lesson_of(studio: Studio, source: Source, progress: Progress) -> Lesson:
    cancellable = Progress(cancelled=progress.cancelled)
    audio = studio.audio(source, cancellable)
    return studio.cached(
        "lesson", (audio,), lambda: instruments.study(audio, cancellable), progress, keep_as=Lesson
    )
