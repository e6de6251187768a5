import threading
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.typing import NDArray

from dsp import demo, separation
from dsp.ground.audio import Audio
from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.parallel import hurried, in_parallel
from dsp.ground.progress import QUIET, Progress
from dsp.ground.writing import write_audio
from dsp.project import (
    DiskCache,
    Project,
    Source,
    Studio,
    digests,
    memory_cache,
    prepare,
    tone_stage,
)


def noise(seed, seconds=1.0, rate=8000, channels=2):
    shape = channels, round(seconds * rate)
    return Audio(0.1 * np.random.default_rng(seed).standard_normal(shape), rate)


@dataclass(frozen=True, eq=False)
class Analysis:
    of: Audio
    made: Audio
    values: NDArray[np.float32]
    names: tuple[str, ...]


class Counter:
    def __init__(self):
        self.runs = 0

    def __call__(self, studio, audio):
        def compute():
            self.runs += 1
            return Analysis(audio, noise(9, 0.01), audio.samples[0] * 2, ("kick",))

        return studio.cached("test", (audio,), compute, keep_as=Analysis)


def test_equal_sounds_are_analysed_once():
    studio, analyse = Studio(), Counter()
    assert analyse(studio, noise(1)) is analyse(studio, noise(1))
    analyse(studio, noise(2))
    assert analyse.runs == 2


def test_threads_share_one_analysis():
    studio, analyse, audio = Studio(), Counter(), noise(1)
    results = in_parallel(lambda *_: analyse(studio, audio), range(8), QUIET)
    assert analyse.runs == 1
    assert len(set(map(id, results))) == 1


def test_a_cancelled_analysis_is_not_remembered():
    studio = Studio()
    with pytest.raises(Cancelled):
        studio.cached("test", (), lambda: Progress(cancelled=lambda: True)(0))
    assert studio.cached("test", (), lambda: 5) == 5


def test_an_array_cannot_pass_for_a_key():
    with pytest.raises(TypeError):
        Studio().cached("test", (np.zeros(9999),), lambda: 1)


def test_memory_forgets_what_was_used_longest_ago(monkeypatch):
    monkeypatch.setattr(memory_cache, "MAX_BYTES", 0)
    studio, analyse = Studio(), Counter()
    for seed in (*range(12), 11, 0):
        analyse(studio, noise(seed))
    assert analyse.runs == 13


def test_the_disk_serves_the_next_run(tmp_path):
    analyse, audio = Counter(), noise(1)
    first, second = (analyse(Studio(DiskCache(tmp_path)), audio) for _ in range(2))
    assert analyse.runs == 1
    assert second.of is audio
    assert second.names == ("kick",)
    np.testing.assert_array_equal(first.values, second.values)
    np.testing.assert_array_equal(first.made.samples, second.made.samples)


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:9000] + b"junk" + b[9004:]]
)
def test_a_damaged_entry_is_rebuilt(tmp_path, damage):
    analyse, audio = Counter(), noise(1)
    analyse(Studio(DiskCache(tmp_path)), audio)
    (entry,) = tmp_path.glob("*.npz")
    entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        values = analyse(Studio(DiskCache(tmp_path)), audio).values
        np.testing.assert_array_equal(values, audio.samples[0] * 2)
    assert analyse.runs == 2


def test_the_disk_cache_keeps_to_its_limit(tmp_path):
    for seed in range(10):
        Counter()(Studio(DiskCache(tmp_path, max_bytes=110_000)), noise(seed))
    assert 60_000 < sum(file.stat().st_size for file in tmp_path.iterdir()) <= 110_000


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path):
    (tmp_path / "file").touch()
    assert Counter()(Studio(DiskCache(tmp_path / "file" / "cache")), noise(1)).names == ("kick",)


def test_a_rewritten_file_is_read_again_and_a_deleted_one_is_kept(tmp_path):
    studio, source = Studio(), Source(tmp_path / "song.wav")
    write_audio(source.path, noise(1))
    studio.audio(source)
    write_audio(source.path, noise(2, seconds=2))
    assert studio.audio(source).seconds == 2
    source.path.unlink()
    assert studio.audio(source).seconds == 2


def test_regions_and_silent_references(tmp_path):
    path, samples = tmp_path / "gap.wav", noise(1, seconds=2).samples.copy()
    samples[:, 8000:] = 0.25
    write_audio(path, Audio(samples, 8000))
    part = Studio().reference(Source(path, region=(0.5, 0.75)))
    np.testing.assert_array_equal(part.samples, samples[:, 4000:6000])
    with pytest.raises(TimbreError, match=r"gap\.wav: the chosen region is silent"):
        Studio().reference(Source(path, region=(1.2, 1.8)))
    with pytest.raises(TimbreError, match=r"gap\.wav: the region is outside its 2\.0 s"):
        Studio().reference(Source(path, region=(3, 4)))


def test_parallel_work_reports_the_real_failure_and_stops_the_rest():
    never = threading.Event()

    def work(item, progress):
        if item == 0:
            raise TimbreError("the cause")
        while not never.wait(0.001):
            progress.check()

    with pytest.raises(TimbreError, match="the cause"):
        in_parallel(work, range(4), QUIET)


def test_a_long_tone_reference_is_separated_only_where_it_sounds(tmp_path):
    song, reference = Source(tmp_path / "song.wav"), Source(tmp_path / "long.wav")
    write_audio(song.path, noise(1))
    write_audio(reference.path, noise(2, 9).with_samples(noise(2, 9).read(-800_000, 800_000)))
    inputs = tone_stage.JOB.inputs(Project(song, reference), Studio())
    part = digests.four_layers(inputs, reference, QUIET).mix
    assert 9 <= part.seconds <= 12
    assert np.sum(part.samples**2) == pytest.approx(np.sum(noise(2, 9).samples ** 2), rel=0.05)


def test_a_hasty_studio_makes_do_with_the_last_result_of_the_same_sound():
    def ask(studio, *inputs):
        return studio.cached_or_last("digest", inputs, lambda: inputs, QUIET)

    studio = Studio()
    assert ask(hasty := studio.hasty(), "song", 1) == ("song", 1) and not hasty.guessed
    assert ask(hasty, "another", 2) == ("another", 2) and not hasty.guessed
    assert ask(hasty, "song", 2) == ("song", 1) and hasty.guessed
    assert ask(studio, "song", 2) == ("song", 2) and not studio.guessed


def test_the_drums_fader_separates_nothing_but_the_drums(monkeypatch):
    studio, song = Studio(), demo.song().between(0, 2)
    quiet = song.with_samples(song.samples / 8)
    project = Project(studio.hold(quiet))
    project = replace(project, mix=project.mix.with_strip("drums", mute=True))
    monkeypatch.setattr(separation, "find_bass", None)
    rest = studio.song_layers(project).read_harmonic(0, song.length)
    np.testing.assert_allclose(prepare(project, studio).audio().samples, rest, atol=1e-6)


def test_hurried_work_may_wait_for_an_analysis_that_it_has_paused():
    studio, begun, hurrying = Studio(), threading.Event(), threading.Event()

    def analyse(_, progress):
        return studio.cached("x", (), lambda: begun.set() or (hurrying.wait(), progress(0)))

    other = threading.Thread(target=in_parallel, args=(analyse, [0], QUIET))
    other.start()
    begun.wait()
    with hurried():
        hurrying.set()
        assert studio.cached("x", (), list) == (True, None)
    other.join()


def test_the_sung_line_is_not_followed_again_in_the_next_run(tmp_path, monkeypatch):
    def notes():
        studio = Studio(DiskCache(tmp_path))
        inputs = tone_stage.JOB.inputs(Project(studio.hold(demo.solo().between(0, 3))), studio)
        return [(note.start, note.end, note.centre) for note in inputs.song_notes("solo")]

    first = notes()
    for slow in ("aloneness", "follow_line"):
        monkeypatch.setattr(f"dsp.notes.catalogue.{slow}", None)
    assert len(first) > 2
    assert notes() == first
