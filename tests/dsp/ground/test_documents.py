import os

import pytest

from dsp.ground.documents import (
    MAX_BYTES,
    MAX_DEPTH,
    read_json,
    read_versioned,
    typed_path,
    write_json,
    write_versioned,
)
from dsp.ground.errors import TimbreError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "edits.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_however_it_was_saved(path, encoding, mark, end):
    path.write_bytes(f'{mark}[{end}{{"name": "é歌"}}{end}]{end}'.encode(encoding))
    assert read_json(path) == [{"name": "é歌"}]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        ('["é"]'.encode("cp1252"), "save it as UTF-8"),
        ("[“a”]".encode(), "straight double quotes"),
        (b"[\n1,,2]", "line 2"),
        (b'{"a": 1, "a": 2}', "twice"),
        (b"9" * 5000, "not valid JSON"),
        (b"[" * (MAX_DEPTH + 1) + b"]" * (MAX_DEPTH + 1), "limit of 16 levels"),
        (b"[" * 100_000, "limit of 16 levels"),
    ],
    ids=range(8),
)
def test_bad_text_is_named_with_its_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(TimbreError, match=rf"edits\.json: .*{cause}"):
        read_json(path)


def test_the_size_limit_holds_both_ways(path):
    with pytest.raises(TimbreError, match="limit of 16 MB"):
        write_json(path, "x" * MAX_BYTES)
    path.touch()
    os.truncate(path, MAX_BYTES + 1)
    with pytest.raises(TimbreError, match="limit of 16 MB"):
        read_json(path)


def test_a_missing_file_and_a_folder(path):
    for bad in (path, path.parent):
        with pytest.raises(TimbreError, match="cannot be read"):
            read_json(bad)


def test_a_file_name_that_is_not_unicode_survives(path):
    write_json(path, ["caf\udce9.wav"])
    assert read_json(path) == ["caf\udce9.wav"]


def test_the_kind_and_version_are_checked(path):
    write_versioned(path, "project", 2, {"song": "a.wav"})
    assert read_versioned(path, "project", 3) == (2, {"song": "a.wav"})
    with pytest.raises(TimbreError, match="update Timbre Studio"):
        read_versioned(path, "project", 1)
    with pytest.raises(TimbreError, match="not a Timbre Studio preset"):
        read_versioned(path, "preset", 2)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [("[1,\n]", "comma"), ("[1 // one\n]", "comment"), ("```json\n[1]\n```", "``` lines")],
)
def test_a_typing_slip_is_named(tmp_path, text, remedy):
    (tmp_path / "edits.json").write_text(text)
    with pytest.raises(TimbreError, match=remedy):
        read_json(tmp_path / "edits.json")


@pytest.mark.parametrize("version", ["1", "1.0", '"1"', '" 1.0"', "+1"])
def test_a_version_however_it_was_typed(path, version):
    path.write_text(f'{{"format": "timbre-studio-preset", "version": {version}}}')
    assert read_versioned(path, "preset", 1) == (1, {})


@pytest.mark.parametrize("version", ["1.5", "true", '"one"', '"inf"', "0", "null"])
def test_what_is_no_version(path, version):
    path.write_text(f'{{"format": "timbre-studio-preset", "version": {version}}}')
    with pytest.raises(TimbreError, match="version is missing or damaged"):
        read_versioned(path, "preset", 1)


def test_a_plus_sign_is_dropped_only_before_a_number(path):
    path.write_text(r'[+2, {"a":+0.5}, 1e+2, "C, +2", "\" +2"]')
    assert read_json(path) == [2, {"a": 0.5}, 100, "C, +2", '" +2']


@pytest.mark.parametrize("folders", ["songs/mix", "takes/new", "best/users", "x/final/rough"])
@pytest.mark.parametrize("separator", ["/", "\\", "\\\\"])
def test_a_path_typed_for_windows(path, folders, separator):
    path.write_text(f'"{folders}/take.wav"'.replace("/", separator))
    assert typed_path(path.parent, read_json(path)) == path.parent / folders / "take.wav"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
def test_a_backslash_that_is_part_of_a_name(tmp_path):
    (tmp_path / "AC\\DC.wav").touch()
    assert typed_path(tmp_path, "AC\\DC.wav").name == "AC\\DC.wav"
