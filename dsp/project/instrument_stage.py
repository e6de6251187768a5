"""The instrument job as a step of the render. The project's song is its note or its solo."""

from dsp import instruments
from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.instruments import Instrument, InstrumentSettings, Lesson, Seed, Solo
from dsp.instruments.storage import DEFAULT_INSTRUMENT, shipped_path
from dsp.project.changes import Change, Changes
from dsp.project.inputs import Inputs
from dsp.project.model import Source
from dsp.project.stage import Job, Stage

LEARNED_NAME = "your instrument"


def build(inputs: Inputs, earlier: Changes, progress: Progress) -> Stage:
    settings, song = inputs.settings, inputs.song(progress.part(0, 0))
    source = earlier.on("all", song.read)
    if earlier.made:
        song = song.with_samples(source(0, song.length))
    instrument, notices = chosen_instrument(inputs, progress.part(0, 0.4))
    if settings.mode == "revoice" and instrument:
        solo = as_solo(inputs, song, progress.part(0.4, 0.95))
        played = instruments.revoice(solo, instrument, settings, progress.part(0.95, 1))
    else:
        seed = as_note(inputs, song, progress.part(0.4, 1))
        played = instruments.shift(seed, settings, instrument)
    changes = () if played.read == song.read else (Change("all", played.read, source),)
    return Stage(changes, notices + played.notices, played.length)


def chosen_instrument(
    inputs: Inputs, progress: Progress
) -> tuple[Instrument | None, tuple[str, ...]]:
    """From the project's notes, or else its file, or else the shipped one. With its notices."""
    if sources := inputs.files["instrument_notes"]:
        steps = progress.part(0, 1, "Learning the instrument").each(sources)
        lessons = tuple(lesson_of(inputs, source, progress) for source in steps)
        return inputs.cached(
            "instrument", lessons, lambda: instruments.assemble(lessons, LEARNED_NAME), progress
        )
    file = inputs.files["instrument_file"]
    if not file and (name := shipped_choice(inputs.settings)):
        if not (path := shipped_path(name)):
            raise TimbreError(f"no instrument called {name[:40]!r} is shipped; choose another")
        file = Source(path)
    return (instrument_in(inputs, file, progress) if file else None), ()


def shipped_choice(settings: InstrumentSettings) -> str:
    """A note can be shifted with no instrument at all; everything else needs one."""
    return settings.shipped or ("" if settings.mode == "shift" else DEFAULT_INSTRUMENT)


def instrument_in(inputs: Inputs, file: Source, progress: Progress) -> Instrument:
    state = inputs.file_state(file)
    return inputs.cached(
        "instrument file", state, lambda: instruments.open_instrument(file.path), progress
    )


def as_note(inputs: Inputs, song: Audio, progress: Progress) -> Seed:
    step = progress.part(0, 1, f"Modelling {song.name}")
    return inputs.cached(
        "note", (song,), lambda: instruments.analyse_note(song, step), progress, keep_as=Seed
    )


def as_solo(inputs: Inputs, song: Audio, progress: Progress) -> Solo:
    step = progress.part(0, 1, f"Following the line in {song.name}")
    return inputs.cached(
        "solo", (song,), lambda: instruments.analyse_solo(song, step), progress, keep_as=Solo
    )


def lesson_of(inputs: Inputs, source: Source, progress: Progress) -> Lesson:
    cancellable = Progress(cancelled=progress.cancelled)
    audio = inputs.audio(source, cancellable)
    return inputs.cached(
        "lesson", (audio,), lambda: instruments.study(audio, cancellable), progress, keep_as=Lesson
    )


JOB = Job(
    "instrument",
    layers=("all",),
    wanted=lambda inputs: inputs.settings.mode != "off",
    build=build,
    files=("instrument_file", "instrument_notes"),
    only_with=("notes",),
    idle=("mode", "off", "revoice"),
    shared=(),
)
