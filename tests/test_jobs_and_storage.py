import errno
import gc
import os
import sys
import tempfile
import time
import types

import pytest

from studio import storage
from studio.errors import Cancelled, StudioError
from studio.jobs import Job


def test_nested_parts_report_a_progress_that_only_rises_to_one():
    seen = []
    first, second = Job(seen.append, threads=2).split(1, 3)
    assert list(first.map(abs, [-1, -2])) == [1, 2]
    second.each(abs, range(3))
    assert seen == pytest.approx([0.125, 0.25, 0.5, 0.75, 1])


def test_cancelling_stops_a_pool_within_a_few_items():
    job, done = Job(threads=2), []
    with pytest.raises(Cancelled):
        job.part(0, 1).each(lambda item: (done.append(item), job.cancel()), range(1000))
    assert len(done) < 10


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "kept").write_text("old")
    with pytest.raises(ZeroDivisionError), storage.replacing(path) as partial:
        partial.write_text(str(1 / partial.write_text("")))
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_partial_file_left_by_a_kill_is_cleared_by_a_later_write(tmp_path):
    for name, age_s in ((".unmix-old.part", 7200), (".unmix-in-use.part", 0)):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - age_s,) * 2)
    storage.write_text(tmp_path / "new", "text")
    assert sorted(each.name for each in tmp_path.iterdir()) == [".unmix-in-use.part", "new"]


def test_the_cache_is_bounded_and_gives_room_back(monkeypatch):
    gc.collect()
    monkeypatch.setattr(storage.cache, "MAX_CACHE_BYTES", storage.cache._cache_bytes + 30e6)
    view = storage.scratch_array((5_000_000,))[10:]
    with pytest.raises(StudioError, match="limit"):
        storage.scratch_array((5_000_000,))
    del view
    assert not storage.scratch_array((5_000_000,)).any()


@pytest.mark.skipif(os.name != "posix", reason="Windows names a temporary file until it is closed")
def test_the_cache_holds_no_file_that_a_crash_could_leave_or_damage(home):
    array = storage.scratch_array((5_000_000,))
    assert array.base is not None
    assert not list((home / "cache").iterdir())


def test_a_full_cache_disk_is_an_error_and_not_a_crash(full_disk):
    with full_disk(10**6), pytest.raises(StudioError, match="cache folder"):
        storage.scratch_array((5_000_000,))


def test_a_destination_without_room_is_refused_with_both_sizes(tmp_path):
    with pytest.raises(StudioError, match=r"MB of space is needed.*MB is free"):
        storage.check_destination(tmp_path, 10**18)


def test_a_folder_that_windows_refuses_is_tried_once(tmp_path, monkeypatch):
    """The stand-in refuses to create anything, yet calls the folder writable, as an access list on Windows does."""
    tries = []

    def refuse(path, *_, **__):
        if os.path.isdir(path):
            raise FileExistsError
        tries.append(path)
        assert len(tries) < 50, "it keeps trying"
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        patch.setattr(os, "mkdir", refuse)
        patch.setattr(tempfile, "_os", types.SimpleNamespace(**{**vars(os), "name": "nt"}))
        with pytest.raises(StudioError, match="permission denied"):
            storage.check_destination(tmp_path)
        with pytest.raises(PermissionError), storage.temporary_folder(tmp_path):
            pass
        assert len(tries) == 2
        if sys.version_info < (3, 13):
            with pytest.raises(AssertionError, match="keeps trying"):
                tempfile.mkstemp(dir=tmp_path)


@pytest.mark.parametrize(("refused", "can_move_away"), [("a", False), ("b", False), ("c", False), ("c", True)])
def test_a_set_of_files_is_replaced_all_or_none(tmp_path, monkeypatch, refused, can_move_away):
    paths, replace = [tmp_path / name for name in "abc"], os.replace
    for path in paths[::2]:
        path.write_text("old")

    def held_open(source, target):
        if tmp_path / refused in (source, target)[can_move_away:]:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    def write_all():
        with storage.replacing_all(paths) as partials:
            for partial in partials:
                partial.write_text("new")

    with monkeypatch.context() as patch, pytest.raises(StudioError, match=f"replace .*{refused}: access.*No file was"):
        patch.setattr(os, "replace", held_open)
        write_all()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "c": "old"}
    write_all()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys("abc", "new")


def write_in_a_set(path, text):
    with storage.replacing_all([path, path.with_name("sibling")]) as partials:
        for partial in partials:
            partial.write_text(text)


@pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX's")
@pytest.mark.parametrize("write", [storage.write_text, write_in_a_set])
class TestWhatIsReplaced:
    @pytest.mark.parametrize("dangling", [False, True])
    def test_a_link_stays_and_its_target_is_written(self, tmp_path, write, dangling):
        (target := tmp_path / "elsewhere" / "real").parent.mkdir()
        if not dangling:
            target.write_text("old")
        (link := tmp_path / "link").symlink_to("elsewhere/real")
        write(link, "new")
        assert (link.is_symlink(), target.read_text(), os.listdir(target.parent)) == (True, "new", ["real"])

    @pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
    def test_the_mode_is_kept_and_the_time_is_new(self, tmp_path, write, mode):
        (path := tmp_path / "file").touch()
        path.chmod(mode)
        os.utime(path, (0, 0))
        write(path, "new")
        assert (path.stat().st_mode & 0o777, path.stat().st_mtime > 0) == (mode, True)

    def test_a_read_only_file_is_refused(self, tmp_path, write):
        (path := tmp_path / "file").write_text("old")
        path.chmod(0o444)
        with pytest.raises(storage.ReadOnly, match="file is read-only"):
            write(path, "new")
        assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]

    def test_a_pipe_or_a_loop_of_links_is_refused(self, tmp_path, write):
        os.mkfifo(tmp_path / "pipe")
        (tmp_path / "loop").symlink_to("loop")
        for name in ("pipe", "loop"):
            with pytest.raises(StudioError, match=f"Cannot write .*{name}"):
                write(tmp_path / name, "new")
        assert (tmp_path / "pipe").is_fifo()


@pytest.mark.parametrize("has_links", [True, False])
def test_without_overwrite_a_name_taken_at_the_last_moment_stops_the_whole_set(tmp_path, monkeypatch, has_links):
    def no_links(*_):
        raise PermissionError

    def write_all(meanwhile):
        with storage.replacing_all([tmp_path / name for name in "abc"], overwrite=False) as partials:
            for partial in partials:
                partial.write_text("ours")
            meanwhile()

    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    with pytest.raises(storage.AlreadyThere, match="b already exists"):
        write_all(lambda: (tmp_path / "b").write_text("theirs"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"b": "theirs"}
    write_all((tmp_path / "b").unlink)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys("abc", "ours")
