import errno

import pytest

from dsp.ground.atomic import atomic_write
from dsp.ground.errors import TimbreError


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / ("n" * 250)).write_text("old")
    return path


def test_the_file_changes_only_at_the_end_and_keeps_its_permissions(old):
    old.chmod(0o640)
    with atomic_write(old) as scratch:
        scratch.write_text("new")
        assert old.read_text() == "old"
    assert old.read_text() == "new" and old.stat().st_mode & 0o777 == 0o640
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), TimbreError)],
)
def test_a_failure_leaves_the_old_file_and_no_other(old, failure, seen):
    with pytest.raises(seen), atomic_write(old) as scratch:
        scratch.write_text("half")
        raise failure
    assert old.read_text() == "old" and list(old.parent.iterdir()) == [old]


def test_a_link_stays_a_link(old):
    (link := old.with_name("link")).symlink_to(old)
    with atomic_write(link) as scratch:
        scratch.write_text("new")
    assert link.is_symlink() and old.read_text() == "new"


@pytest.mark.parametrize(("name", "cause"), [("no/file", "does not exist"), (".", "a folder")])
def test_a_bad_place_is_named(tmp_path, name, cause):
    with pytest.raises(TimbreError, match=cause), atomic_write(tmp_path / name):
        pass
