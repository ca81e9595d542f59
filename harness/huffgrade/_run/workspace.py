"""The temporary folders of one submission, and the user who owns them."""

import errno
import os
import re
import shutil
import stat
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from .._errors import HarnessFault
from .._files import read_plain_file
from .._locks import locked
from .._system import WINDOWS
from .view import is_closed_to_others
from .windows import folders

TMP_NAME = ".tmp"
TOOLS_PREFIX = "tools-"
"""Of the folders in `build` that hold our own scripts."""

LONGEST_NAME = 100 if WINDOWS else 200
"""Of a file that any right program can open in its folder. Windows limits the whole path."""

# WSL can share a temporary folder with Windows, and neither sees the other's locks.
_PREFIX = "huffgrade-windows-" if WINDOWS else "huffgrade-work-"
_ABANDONED_AFTER = 60
_LONG_AGO = 1_000_000_000
_FREE_BYTES, _FREE_FILES = 16 << 20, 64


class DiskFull(HarnessFault):
    """The disk that holds the workspaces has no room left."""


@dataclass(frozen=True)
class Workspace:
    root: Path
    user: int | None
    """Who runs the submission, if not the grader's own user."""
    beside: "Workspace | None" = None
    """The one whose build it shares, and cannot change."""
    _unused: dict[str, object] = field(default_factory=dict, compare=False)

    @cached_property
    def build(self) -> Path:
        return (self.beside or self).root / "build"

    @property
    def group(self) -> int:
        """The one that can read the build."""
        return (self.beside or self).user or 0

    def relative(self, path: Path) -> Path:
        return path.relative_to(self.root if path.is_relative_to(self.root) else self.build.parent)

    @cached_property
    def run(self) -> Path:
        return self.root / "run"

    @cached_property
    def tmp(self) -> Path:
        """Inside `run`, so that a file can be renamed from one to the other. A program may have replaced it."""
        return self.run / TMP_NAME

    @cached_property
    def shared_memory(self) -> Path:
        return self.root / "shm"

    def put(self, path: Path | str, content: bytes, *, executable: bool = False) -> None:
        """Make a new file for the submission. Whatever a build left in its place is never followed."""
        handle = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0))
        try:
            rest = memoryview(content)
            while rest:
                rest = rest[os.write(handle, rest) :]
            if not WINDOWS:
                os.fchmod(handle, 0o755 if executable else 0o644)
            if self.user is not None:
                os.fchown(handle, self.user, self.group)
        finally:
            os.close(handle)

    def put_link(self, path: Path, target: str) -> None:
        link(path, target)
        self._give_to_user(path)

    def keyboard(self) -> Path:
        keys = self.build / f"{TOOLS_PREFIX}keys"
        if not os.path.lexists(keys):
            self.put(keys, b"\n\n")
        return keys

    @cached_property
    def ignores_case(self) -> bool:
        """Whether `Node.h` and `node.h` are one file here, as on most Macs and on Windows."""
        return self.build.with_name("BUILD").exists()

    def make_folder(self, path: Path) -> None:
        if not path.is_dir():
            self.make_folder(path.parent)
            path.mkdir()
            self._give_to_user(path)

    def clear_scratch(self) -> None:
        wipe(self.shared_memory)
        # To remove and make a folder takes longer than a small run, so one that was not used is kept.
        is_unused = _state_of(self.tmp) == self._unused.get("tmp", ())
        wipe(self.run, but=TMP_NAME if is_unused else "")
        if not is_unused:
            self.make_folder(self.tmp)
            os.utime(self.tmp, (_LONG_AGO, _LONG_AGO))
            self._unused["tmp"] = _state_of(self.tmp)

    def seal_build(self) -> None:
        """Take the built files back, so that another user's run can read them and change nothing."""
        if self.user is None:
            return
        for folder, _, names in os.walk(self.build):
            for path in (folder, *(os.path.join(folder, name) for name in names)):
                mode = os.lstat(path).st_mode
                if stat.S_ISREG(mode) or stat.S_ISDIR(mode):
                    os.chown(path, 0, self.user)
                    os.chmod(path, 0o750 if mode & stat.S_IXUSR else 0o640)

    def unseal_build(self) -> None:
        """So that the tools can replace files in it. It must be sealed again before a program runs."""
        for folder, _, names in os.walk(self.build):
            self._give_to_user(Path(folder))
            for path in (Path(folder, name) for name in names):
                if path.lstat().st_nlink == 1:  # Else it could be some other file under a second name.
                    self._give_to_user(path)

    def require_room(self, size: int = 0) -> None:
        """A program that fails on a full disk must not be marked down for it. `size` is also tried, for quotas."""
        if not _has_room(self.root, size):
            raise self.full_disk()
        if size and hasattr(os, "posix_fallocate"):
            try:
                with tempfile.TemporaryFile(dir=self.root) as test_file:
                    os.posix_fallocate(test_file.fileno(), 0, size)
            except OSError as error:
                if error.errno in (errno.ENOSPC, errno.EDQUOT):
                    raise self.full_disk() from None

    def full_disk(self) -> DiskFull:
        return DiskFull(f"the disk that contains {self.root.parent} is full; free some space, or set TMPDIR")

    def _give_to_user(self, path: Path) -> None:
        if self.user is not None:
            os.chown(path, self.user, self.group, follow_symlinks=False)


@contextmanager
def open_workspace(
    *, as_other_user: bool = True, second: bool = False, beside: Workspace | None = None
) -> Iterator[Workspace]:
    """A `second` one has a user of its own, so that it is closed to this thread's first."""
    user = other_user(second=second) if as_other_user else None
    root = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=_temporary_folder(user is not None)))
    with locked(root):
        try:
            workspace = Workspace(root, user, beside)
            if user is not None:
                os.chown(root, 0, workspace.group)
                root.chmod(0o710)
            for folder in (workspace.build, workspace.tmp, workspace.shared_memory):
                workspace.make_folder(folder)
            yield workspace
        finally:
            remove(root)


def disk_ignores_case() -> bool:
    with open_workspace() as workspace:
        return workspace.ignores_case


def link(path: Path | str, target: str) -> None:
    if WINDOWS:
        folders.mirror(Path(path).parent / target, Path(path))
    else:
        os.symlink(target, path)


def _has_room(folder: Path, size: int) -> bool:
    if WINDOWS:
        return shutil.disk_usage(folder).free >= _FREE_BYTES + size
    disk = os.statvfs(folder)
    lacks_inodes = disk.f_files and disk.f_favail < _FREE_FILES
    return disk.f_bavail * disk.f_frsize >= _FREE_BYTES + size and not lacks_inodes


def other_user(*, second: bool = False) -> int | None:
    """For root: an id that no account has, and no other sandbox either."""
    if WINDOWS or os.geteuid() != 0:
        return None
    thread = threading.get_native_id()
    large, small = (1_910_000_000, 57_000) if second else (1_900_000_000, 61_184)
    for user in (large + thread, small + thread % 4_000):  # A container may have only 65,536.
        if any(first <= user < first + count for first, count in _usable_ids()):
            return user
    return None


@cache
def _usable_ids() -> list[tuple[int, int]]:
    try:
        rows = [line.split() for line in Path("/proc/self/uid_map").read_text().splitlines()]
    except OSError:
        return [(0, 1 << 31)]
    return [(int(first), int(count)) for first, _, count in rows]


def _temporary_folder(for_other_user: bool) -> Path:
    folder = Path(tempfile.gettempdir()).resolve()
    # PATH cannot hold a colon, and makefiles and scripts trip over spaces and the like.
    is_odd = re.search(r"[^\w./+@,=~-]", folder.as_posix().removeprefix(folder.drive), re.ASCII)
    if is_odd or (for_other_user and is_closed_to_others(folder)):
        folder = Path(os.environ.get("PUBLIC", folder) if WINDOWS else "/tmp").resolve()
    _remove_abandoned(folder)
    return folder


@cache
def _remove_abandoned(folder: Path) -> None:
    """Remove our own workspaces whose grader was killed."""
    for path in folder.glob(_PREFIX + "*"):
        with suppress(OSError):
            info = path.lstat()
            is_ours = stat.S_ISDIR(info.st_mode) and (WINDOWS or info.st_uid == os.geteuid())
            if is_ours and time.time() - info.st_mtime > _ABANDONED_AFTER:
                with locked(path, wait=False):
                    remove(path)


def _state_of(folder: Path) -> tuple[object, ...] | None:
    """Any change shows in it: one to the entries moves the time away from _LONG_AGO, whatever the clock's grain."""
    try:
        info = os.lstat(folder)
        is_empty = stat.S_ISDIR(info.st_mode) and not os.listdir(folder)
    except OSError:
        return None
    return is_empty, info.st_ino, info.st_mode, info.st_mtime_ns, info.st_ctime_ns


def wipe(folder: Path, but: str = "") -> None:
    """Empty a folder, however deep or locked. shutil.rmtree gives up on both."""
    if WINDOWS:
        for name in set(os.listdir(folder)) - {but}:
            folders.remove(folder / name)
        return
    os.chmod(folder, 0o700)
    while entries := [entry for entry in os.scandir(folder) if entry.name != but]:
        for entry in entries:
            if not entry.is_dir(follow_symlinks=False):
                os.unlink(entry)
                continue
            os.chmod(entry, 0o700)
            for inner in list(os.scandir(entry)):
                if inner.is_dir(follow_symlinks=False):
                    os.chmod(inner, 0o700)
                    os.rename(inner, folder / os.urandom(12).hex())
                else:
                    os.unlink(inner)
            os.rmdir(entry)


def remove(path: Path) -> None:
    """Whatever is there, if anything. A link is not followed."""
    if WINDOWS:
        folders.remove(path)
    elif path.is_dir() and not path.is_symlink():
        wipe(path)
        path.rmdir()
    else:
        path.unlink(missing_ok=True)


def copy_tree(workspace: Workspace, source: Path, target: Path, *, not_after: float) -> None:
    """For the submission's user. Files keep their times, up to `not_after`, and links are copied as links."""
    workspace.make_folder(target)
    pending = [] if source.is_symlink() or not source.is_dir() else [(source, target)]
    while pending:
        source, target = pending.pop()
        if not os.access(source, os.R_OK | os.X_OK):
            source.chmod(0o700)
        for entry in os.scandir(source):
            place, info = target / entry.name, entry.stat(follow_symlinks=False)
            if entry.is_symlink():
                workspace.put_link(place, os.readlink(entry))
            elif entry.is_dir():
                workspace.make_folder(place)
                pending.append((Path(entry), place))
            elif (content := read_plain_file(Path(entry))) is not None:
                workspace.put(place, content, executable=bool(info.st_mode & stat.S_IXUSR))
                os.utime(place, (not_after, min(info.st_mtime, not_after)))
