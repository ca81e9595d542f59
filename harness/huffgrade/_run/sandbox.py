"""A sandbox: one warden, confined by one means, serving launch after launch."""

import os
import platform
import re
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .._errors import HarnessFault
from .._files import from_system
from .._text import visible
from . import bubblewrap, landlock
from .launch import Launch, launch_from
from .seccomp import NO_FILTER, compile_filter
from .view import bare_python, search_path, view_without
from .warden.protocol import Bounds, Report, Request, Setup, receive, send
from .workspace import Workspace

Means = Literal["bubblewrap", "landlock", "user", "none"]

_WARDEN = Path(__file__).parent / "warden"
_BOOT = "import sys; sys.path.append(sys.argv[1]); from warden.main import serve; serve(int(sys.argv[2]))"
_INSIDE = "/sandbox"
_JAVA_OPTIONS = "-XX:MaxRAMPercentage=70 -XX:+UseSerialGC -XX:-UsePerfData"


@dataclass(frozen=True)
class Isolation:
    means: Means
    secrets: tuple[str, ...] = ()
    """Paths to hide even if they lie among the system's files."""

    @property
    def isolated(self) -> bool:
        return self.means in ("bubblewrap", "landlock")

    def which(self, tool: str) -> str | None:
        return shutil.which(tool, path=search_path(isolated=self.isolated))


class Sandbox:
    """Programs can write to the workspace's scratch folders and, while `building`, to its build folder."""

    def __init__(self, isolation: Isolation, workspace: Workspace, *, building: bool = False) -> None:
        self.isolation, self.workspace = isolation, workspace
        self._writable = [workspace.tmp, workspace.run, *([workspace.build] if building else [])]
        self._readable = [] if building else [workspace.build]
        self._resources = ExitStack()
        self._tmp, self._run = self.inside(workspace.tmp), self.inside(workspace.run)
        self.path = search_path(isolated=isolation.isolated)

    def __enter__(self) -> "Sandbox":
        try:
            self._start()
        except BaseException as error:
            self._resources.close()
            if isinstance(error, OSError):
                raise HarnessFault(f"the sandbox ({self.isolation.means}) did not start: {error}") from error
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def inside(self, path: Path) -> str:
        """A path of the workspace, as programs see it."""
        if self.isolation.means != "bubblewrap":
            return from_system(str(path))
        return from_system(f"{_INSIDE}/{path.relative_to(self.workspace.root)}")

    def launch(
        self,
        argv: Sequence[str],
        bounds: Bounds,
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        stdin: str | None = None,
        stdout: str | None = None,
        randomise: bool = False,
        grace: float = 1,
    ) -> tuple[Launch, bool]:
        """Run `argv`, whose first word is a path. Time may overrun by the factor `grace`, memory by less.

        Also tells whether the result is in doubt: over a limit but within the grace, or killed from outside.
        """
        # Left alone, the JVM sizes its heap and threads by the machine, and writes to /tmp.
        java = f"-XX:MaxRAM={bounds.memory} {_JAVA_OPTIONS} -Djava.io.tmpdir={self._tmp}"
        variables = {"PATH": self.path, "HOME": self._tmp, "TMPDIR": self._tmp, "LANG": "C.UTF-8"}
        variables |= {"PYTHONDONTWRITEBYTECODE": "1", "JAVA_TOOL_OPTIONS": java, **(env or {})}
        request = Request(
            list(argv), self.inside(cwd) if cwd else self._run, variables, stdin, stdout, randomise
        )
        enforced = bounds._replace(
            cpu=bounds.cpu * grace,
            wall=bounds.wall * grace,
            memory=int(bounds.memory * (1 + (grace - 1) / 5)),
        )
        try:
            send(self._control.fileno(), (tuple(request), tuple(enforced)))
            report = Report(*receive(self._control.fileno()))
        except (EOFError, OSError) as error:
            raise HarnessFault(
                f"the sandbox ({self.isolation.means}) failed: {self._last_words()}"
            ) from error
        launch = launch_from(report, bounds)
        if launch.ran_to_its_end:
            self.workspace.require_room()
        near_limit = not report.breach and launch.ending in ("cpu", "wall", "memory")
        return launch, near_limit or launch.signal == "SIGKILL"

    def _start(self) -> None:
        means, workspace = self.isolation.means, self.workspace
        workspace.require_room()
        prefix, warden_home, ruleset = [], str(_WARDEN.parent), None
        calls = NO_FILTER if means == "none" else compile_filter(landlock=means == "landlock")
        if means == "bubblewrap":
            readable = {self.inside(path): path for path in self._readable} | {f"{_INSIDE}/warden": _WARDEN}
            writable = {self.inside(path): path for path in self._writable}
            writable |= {"/tmp": workspace.tmp, "/dev/shm": workspace.tmp}
            prefix = bubblewrap.command(view_without(self.isolation.secrets), readable, writable)
            warden_home = _INSIDE
        elif means == "landlock":
            if calls == NO_FILTER:
                raise OSError("libseccomp is not installed")
            ruleset = landlock.open_ruleset(
                view_without(self.isolation.secrets), self._readable, self._writable
            )
            self._resources.callback(os.close, ruleset)

        self._complaints = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._control, theirs = socket.socketpair()
        with theirs:
            self._warden = subprocess.Popen(
                [
                    *prefix,
                    bare_python(),
                    "-I",
                    "-S",
                    "-X",
                    "utf8",
                    "-c",
                    _BOOT,
                    warden_home,
                    str(theirs.fileno()),
                ],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._complaints,
                pass_fds=[theirs.fileno(), *([] if ruleset is None else [ruleset])],
                env={name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ},
                cwd="/",
                start_new_session=True,  # It outlives a killed grader just long enough to end the run.
            )
        self._resources.callback(self._warden.wait)
        self._resources.callback(self._control.close)
        own_count = workspace.user is not None or (means == "bubblewrap" and _counts_by_namespace())
        setup = Setup(
            [self.inside(path) for path in self._writable], workspace.user, *calls, ruleset, own_count
        )
        send(self._control.fileno(), tuple(setup))

    def _last_words(self) -> str:
        self._control.close()
        status = self._warden.wait()
        self._complaints.seek(0)
        lines = visible(self._complaints.read()).strip().splitlines()
        return lines[-1] if lines else f"its supervising process ended with status {status}"


def _counts_by_namespace() -> bool:
    """From Linux 5.14, RLIMIT_NPROC counts within a user namespace."""
    return [int(part) for part in re.findall(r"\d+", platform.release())[:2]] >= [5, 14]
