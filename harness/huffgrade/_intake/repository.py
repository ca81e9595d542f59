"""Reading a student's git repository, which is not trusted.

Git never opens it. Its objects and refs are put into an empty repository of our own, so none of its hooks,
configuration, attributes, alternates or grafts is ever read.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime, timezone
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from .._errors import UsageError
from .._system import WINDOWS
from .._text import one_line
from .entries import ARCHIVE_ERRORS, Entry, Kind, safe_path
from .git_folders import SHARED_MARK, UnreadableRepository, find_repository

_OBJECT = re.compile(r"objects/([0-9a-f]{2}/[0-9a-f]{38,62}|pack/[\w-]+\.(pack|idx))")
_REF = re.compile(r"HEAD|packed-refs|shallow|refs/(heads|tags|remotes)/.+")
_HASH = re.compile(r"[0-9a-fA-F]{4,64}")
_MAX_REF_BYTES, _MAX_COPIED_BYTES, _MAX_LISTING_BYTES = 16_000_000, 1_000_000_000, 64_000_000
_SECONDS, _MEMORY = 60, 4 << 30
_LATEST_TIME = 253_000_000_000
_KINDS: dict[str, Kind] = {"040000": "folder", "120000": "link", "160000": "submodule"}
_MOST_SUBMODULES, _MOST_BRANCHES = 200, 12
_USUAL_BRANCHES = ("main", "master")


class Commit(NamedTuple):
    hash: str
    time: datetime
    """As its committer's clock had it."""


@contextmanager
def open_repository(handed_in: Sequence[Entry]) -> Iterator["Repository"]:
    entries = find_repository(handed_in)
    if not (git := shutil.which("git")):
        raise UsageError("git is needed to read the students' clones, and is not installed")
    with (
        tempfile.TemporaryDirectory(prefix="huffgrade-git-") as folder,
        Repository(git, folder) as repository,
    ):
        try:
            _assemble(entries, Path(folder))
        except (*ARCHIVE_ERRORS, NotADirectoryError) as error:
            raise UnreadableRepository(str(getattr(error, "strerror", None) or error)) from None
        repository.is_shared = any(entry.path == SHARED_MARK and not entry.on_disk for entry in entries)
        repository.borrows = any(entry.path == "objects/info/alternates" for entry in entries)
        yield repository


def _assemble(entries: Sequence[Entry], folder: Path) -> None:
    room, has_long_hashes = _MAX_COPIED_BYTES, False
    for name in ("objects", "refs"):
        (folder / name).mkdir()
    for entry in entries:
        is_object = _OBJECT.fullmatch(entry.path)
        is_ref = _REF.fullmatch(entry.path) and entry.size <= _MAX_REF_BYTES
        if entry.kind != "file" or not (is_object or is_ref) or os.path.lexists(place := folder / entry.path):
            continue
        place.parent.mkdir(parents=True, exist_ok=True)
        if is_object:
            has_long_hashes |= bool(re.search("[0-9a-f]{62}", entry.path))
        if is_object and entry.on_disk and not WINDOWS:  # There, a link takes a privilege.
            place.symlink_to(os.path.abspath(entry.on_disk))
        elif (room := room - entry.size) < 0:
            raise UnreadableRepository("it is too large")
        else:
            place.write_bytes(entry.read())
    if has_long_hashes:
        (folder / "config").write_text(
            "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n"
        )


def _within(folder: str | None, without: Sequence[str] = ()) -> list[str]:
    name = re.sub(r"[*?\[]", r"\\\g<0>", (folder or "").replace("\\", "/").removeprefix("./").strip("/"))
    above = "" if (folder or "").startswith("/") else "**/"
    only = [f":(glob,icase){above}{name}/**"] if name and ".." not in name and name != "." else []
    return ["--", *only, *(f":(exclude,glob,icase)**/{pattern}" for pattern in without)]


def _time_of(seconds: str) -> datetime:
    return datetime.fromtimestamp(min(int(seconds or 0), _LATEST_TIME), timezone.utc)


class Repository(ExitStack):
    def __init__(self, git: str, folder: str) -> None:
        super().__init__()
        self._git, self._folder = git, folder
        self._blobs: subprocess.Popen[bytes] | None = None
        self._submodules = 0
        self.is_shared = self.borrows = False

    def default_commit(self) -> tuple[str, str | None]:
        """That of HEAD. If HEAD names no branch that is there: that of the likeliest branch, and its name."""
        if found := self.commit_named("HEAD", ()):
            return found, None
        if self._output("rev-parse", "-q", "--verify", "HEAD", may_fail=True):
            borrowed = "it borrows its objects from a repository that is gone, or is another student's"
            raise UnreadableRepository(borrowed if self.borrows else "its objects are damaged or missing")
        listing = self._output(
            "for-each-ref",
            "--sort=-committerdate",
            "--format=%(objectname) %(refname)",
            "refs/heads",
            "refs/remotes",
        )
        branches = [line.split(" ", 1) for line in listing.decode(errors="replace").splitlines()]
        if not branches:
            raise UnreadableRepository("it has no commit")
        found, ref = min(branches, key=lambda branch: branch[1].rpartition("/")[2] not in _USUAL_BRANCHES)
        return found, ref.split("/", 2)[2]

    def commit_named(self, name: str, kinds: Sequence[str]) -> str | None:
        """`kinds` are where to look: `tags`, `heads`, `remotes/origin`, or `hash`. A name may end as in HEAD~2."""
        name, steps = re.findall(r"(?s)(.*?)((?:[~^][0-9]{0,6})*)\Z", name)[0]
        if name == "HEAD":
            candidates = [name]
        else:
            candidates = [f"refs/{kind}/{name}" for kind in kinds if kind != "hash"]
            # Before any ref, as a student could give a tag the name of a hash.
            if "hash" in kinds and _HASH.fullmatch(name):
                candidates[:0] = self._output("rev-parse", f"--disambiguate={name}").decode().split()
        found = []
        for candidate in candidates:
            if not re.search(r"[\x00-\x20^~:?*\[\\]|@\{|\.\.", candidate):
                found += self._output(
                    "rev-parse", "-q", "--verify", f"{candidate}{steps}^{{commit}}", may_fail=True
                ).split()
        return found[0].decode() if found else None

    def history(
        self,
        commit: str,
        most: int = 100_000,
        folder: str | None = None,
        without: Sequence[str] = (),
        *,
        with_merged: bool = False,
    ) -> list[Commit]:
        """The states of its branch, the latest first. Work on another branch counts from when it was merged.

        With a `folder`, only those in which that changed; files that match a pattern of `without` do not count.
        The folder may lie at any depth, unless it starts with a slash. `with_merged` lists merged work as it was made.
        """
        options = [] if with_merged else ["--first-parent"]
        return self._listed("%ct", *options, f"--max-count={most}", commit, *_within(folder, without))

    def starts_at(self, commit: str) -> bool:
        """Whether the clone is shallow, and lacks what came before this commit."""
        shallow = Path(self._folder, "shallow")
        return shallow.is_file() and commit.encode() in shallow.read_bytes()

    def work_outside(self, commit: str, before: datetime | None) -> list[Commit]:
        """The last state of each line of work that is not in this commit, the newest first.

        Each has the time that it was written, which a rebase keeps.
        """
        starts = ("HEAD",) if self.is_shared else ("--branches", "--remotes", "HEAD")
        lines = self._output(
            "rev-list",
            "--format=at %at %H %P",
            "--max-count=10000",
            "--ignore-missing",
            *starts,
            f"^{commit}",
            "--",
        ).decode()
        parents = {
            Commit(found, _time_of(seconds)): theirs.split()
            for seconds, found, theirs in re.findall(r"^at (\d*) (\w+) ?(.*)$", lines, re.MULTILINE)
            if before is None or _time_of(seconds) < before
        }
        continued = {parent for theirs in parents.values() for parent in theirs}
        return [one for one in parents if one.hash not in continued][:_MOST_BRANCHES]

    def _listed(self, time: str, *arguments: str) -> list[Commit]:
        lines = self._output("rev-list", f"--format=at {time} %H", *arguments).decode()
        listed = re.findall(r"^at (\d*) (\w+)$", lines, re.MULTILINE)
        return [Commit(found, _time_of(seconds)) for seconds, found in listed]

    def entries(self, commit: str, prefix: str = "") -> list[Entry]:
        """They can be read while the repository is open. A submodule gives its files, if it was cloned."""
        entries = []
        for line in filter(None, self._output("ls-tree", "-r", "-t", "-l", "-z", commit).split(b"\0")):
            about, _, raw_path = line.partition(b"\t")
            mode, _, blob, size = about.decode().split()
            path, kind = prefix + raw_path.decode(errors="surrogateescape"), _KINDS.get(mode, "file")
            if kind == "submodule" and self._submodules < _MOST_SUBMODULES:
                self._submodules += 1
                with suppress(UnreadableRepository):
                    entries += self.entries(blob, f"{path}/")
                    kind = "folder"
            entries.append(
                Entry(
                    safe_path(path) or path,
                    kind if safe_path(path) else "unsafe",
                    int(size) if size.isdigit() else 0,
                    executable=mode == "100755",
                    read=partial(self._blob, blob),
                )
            )
        return entries

    def _blob(self, name: str) -> bytes:
        if self._blobs is None:
            self._blobs = self._start(["cat-file", "--batch"], subprocess.DEVNULL)
        assert self._blobs.stdin and self._blobs.stdout
        os.write(self._blobs.stdin.fileno(), f"{name}\n".encode())
        header = self._blobs.stdout.readline().split()
        if len(header) != 3 or len(content := self._blobs.stdout.read(int(header[2]) + 1)) <= int(header[2]):
            raise UnreadableRepository("its content is not in the repository, as in a partial clone")
        return content[:-1]

    def _output(self, *arguments: str, may_fail: bool = False) -> bytes:
        with tempfile.TemporaryFile() as errors:
            process = self._start(arguments, errors)
            assert process.stdout
            output = process.stdout.read(_MAX_LISTING_BYTES)
            if len(output) == _MAX_LISTING_BYTES:
                raise UnreadableRepository("it contains too many files")
            if process.wait() and not may_fail:
                errors.seek(0)
                said = one_line(errors.read(200).replace(os.fsencode(self._folder), b".git").strip())
                raise UnreadableRepository(f"git says: {said or 'nothing, as it ran out of time or memory'}")
        return output

    def _start(self, arguments: Sequence[str], errors: IO[bytes] | int) -> "subprocess.Popen[bytes]":
        env = {"GIT_DIR": self._folder, "HOME": self._folder, "GIT_CONFIG_NOSYSTEM": "1", "LC_ALL": "C"}
        env |= {name: os.environ[name] for name in ("SYSTEMROOT", "DEVELOPER_DIR") if name in os.environ}
        command = [self._git, "--no-replace-objects", "-c", "core.packedGitLimit=1g", *arguments]
        process = self.enter_context(
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=env,
                cwd=self._folder,
            )
        )
        self.callback(process.kill)
        if sys.platform == "linux":  # A few crafted objects can unpack to any size.
            import resource

            for which, most in ((resource.RLIMIT_CPU, _SECONDS), (resource.RLIMIT_AS, _MEMORY)):
                with suppress(OSError, ValueError):
                    resource.prlimit(process.pid, which, (most, most))
        return process
