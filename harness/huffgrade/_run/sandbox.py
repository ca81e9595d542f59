"""A sandbox: one supervisor, confined by one means, serving launch after launch."""

import os
import platform
import re
import select
import shlex
import site
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._errors import HarnessFault
from .._files import from_system
from .._text import listed, visible
from . import bubblewrap, landlock, pulse
from .bubblewrap import INSIDE
from .environment import USER_NAME, usual_variables
from .host_limits import limits_met
from .runner import PYTHON_ARGUMENTS, Isolation, Ran, bytes_to_keep, ran_from, with_grace
from .seccomp import NO_FILTER, FilterOptions, call_numbers, compile_filter, has_libseccomp
from .stand_ins import StandIn
from .supervisor.protocol import Bounds, Report, Request, Setup, longest_wait, receive, send
from .view import (
    bare_python,
    can_pass_closed_folders,
    extra_toolchains,
    is_closed_to_others,
    library_path,
    own_python,
    uses_users_tools,
    view_without,
)
from .workspace import TOOLS_PREFIX, Workspace

_SUPERVISOR = Path(__file__).parent / "supervisor"
_BOOT = "import sys; sys.path.append(sys.argv[1]); from supervisor.main import serve; serve(int(sys.argv[2]))"
_LONGEST_POLL = 1_000_000
_HAS_PROC = sys.platform == "linux"


class SandboxFault(HarnessFault):
    """A sandbox did not start, or its supervisor ended."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason
        """The cause alone, for a caller that already says which sandbox it tried."""


class Sandbox:
    """The `Runner` on Linux and macOS."""

    own_text_mode: Mapping[str, str] = {}

    def __init__(self, isolation: Isolation, workspace: Workspace, *, building: bool = False) -> None:
        self.isolation, self.workspace = isolation, workspace
        self._writable = [workspace.run, workspace.shared_memory]
        self._readable: list[Path] = []
        if building:
            self._writable.append(workspace.build)
        else:
            self._readable.append(workspace.build)
        self._resources = ExitStack()
        self._tmp, self._run = self.inside(workspace.tmp), self.inside(workspace.run)
        self._tight_limits: list[str] = []
        self._has_python = isolation.with_python and _can_offer_python(isolation.means, workspace.user)
        self.path = isolation.path
        if self._has_python:
            self.path = f"{self.inside(_install_python(workspace))}:{self.path}"
        self.keyboard = self.inside(workspace.keyboard())
        self._libraries = {"LD_LIBRARY_PATH": folders} if (folders := library_path()) else {}

    def which(self, tool: str) -> str | None:
        if self._has_python and tool in PYTHON_ARGUMENTS:
            return f"{self.path.partition(':')[0]}/{tool}"
        return self.isolation.which(tool)

    def put_stand_in(self, folder: Path, stand_in: StandIn) -> str | None:
        if stand_in.changes_nothing:
            return None
        self.workspace.make_folder(folder)
        self.workspace.put(folder / stand_in.name, stand_in.as_shell_script().encode(), executable=True)
        return self.inside(folder / stand_in.name)

    def can_poison(self, program: Path) -> bool:
        return True

    def require_sound_machine(self, room: int) -> None:
        self.workspace.require_room(room)
        if self._tight_limits:
            raise HarnessFault(
                f"a run may have met a limit of this machine's that is below the spec's: {listed(self._tight_limits)}"
            )

    def __enter__(self) -> "Sandbox":
        try:
            self._start()
        except BaseException as error:
            self._resources.close()
            if isinstance(error, OSError):
                raise self._fault("did not start", str(error)) from error
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def interrupt(self) -> None:
        with suppress(OSError):
            self._control.shutdown(socket.SHUT_RDWR)

    def inside(self, path: Path) -> str:
        if self.isolation.means != "bubblewrap":
            return from_system(str(path))
        return from_system(f"{INSIDE}/{self.workspace.relative(path)}")

    def run(
        self,
        argv: Sequence[str],
        bounds: Bounds,
        *,
        cwd: str | None = None,
        env: Mapping[str, str] | None = None,
        stdin: str | None = None,
        stdout: str | None = None,
        adapted: bool = False,
        randomise: bool = False,
        grace: float = 1,
        probe: dict[str, Any] | None = None,
        whole_text: bool = False,
    ) -> Ran:
        variables = {"PATH": self.path} | ({"PWD": cwd} if cwd else {})  # Makefiles use PWD.
        variables |= usual_variables(
            bounds, self._tmp, with_users_tools=uses_users_tools(self.isolation.isolated)
        )
        variables |= self._libraries | dict(env or {})
        kept = bytes_to_keep(whole_text)
        request = Request(
            list(argv), cwd or self._run, variables, stdin, stdout, randomise, adapted, probe, kept
        )
        report = self._report_on(request, with_grace(bounds, grace))
        self._tight_limits = sorted({*self._tight_limits, *limits_met(report, bounds)})
        return ran_from(report, bounds, self.workspace)

    def _report_on(self, request: Request, bounds: Bounds) -> Report:
        pulse.beat(longest_wait(bounds))
        try:
            send(self._control.fileno(), (tuple(request), tuple(bounds)))
            waiting = select.poll()
            waiting.register(self._control, select.POLLIN)
            if not waiting.poll(1000 * min(longest_wait(bounds) + pulse.SILENCE_SECONDS / 2, _LONGEST_POLL)):
                self._supervisor.kill()
                raise self._fault("failed", "its supervising process went silent, and was ended")
            return Report(*receive(self._control.fileno()))
        except (EOFError, OSError) as error:
            raise self._fault("failed", self._why_it_ended()) from error

    def _start(self) -> None:
        means, workspace = self.isolation.means, self.workspace
        workspace.require_room()
        view = view_without(
            self.isolation.secrets, with_python=self._has_python, toolchains=self.isolation.toolchains
        )
        prefix, supervisor_home, interpreter = [], str(_SUPERVISOR.parent), Path(bare_python())
        options = FilterOptions(
            can_trace=self.isolation.can_trace, local_sockets=self.isolation.local_sockets
        )
        ruleset, visible_paths = None, []
        if means == "bubblewrap":
            readable = {self.inside(path): path for path in self._readable}
            readable[f"{INSIDE}/supervisor"] = _SUPERVISOR
            writable = {self.inside(path): path for path in self._writable}
            writable["/dev/shm"] = workspace.shared_memory
            prefix = bubblewrap.command(view, readable, writable, self._tmp)
            supervisor_home, interpreter = INSIDE, bubblewrap.place_of(interpreter)
        elif means == "landlock":
            guards = landlock.guards_needed(same_user=workspace.user is None)
            options = options._replace(landlock_abi=landlock.support().abi, guards=guards)
            if not has_libseccomp():
                raise OSError("libseccomp is not installed")
            ruleset = landlock.open_ruleset(view, self._readable, self._writable)
            self._resources.callback(os.close, ruleset)
            named = (*view.readable, *view.aliases, workspace.root, workspace.build)
            visible_paths = sorted({str(form) for path in named for form in (path, path.resolve())})

        self._spawn([*prefix, str(interpreter)], supervisor_home, ruleset)
        filters = [
            NO_FILTER if means == "none" else compile_filter(options, adapted=adapted)
            for adapted in (False, True)
        ]
        for_spawner = (
            compile_filter(options, adapted=False, for_spawner=True) if means == "bubblewrap" else NO_FILTER
        )
        has_closed_toolchain = any(
            map(is_closed_to_others, (*extra_toolchains(), *map(Path, self.isolation.toolchains)))
        )
        closed = has_closed_toolchain or (self._has_python and _is_python_closed())
        has_own_user = workspace.user is not None
        setup = Setup(
            writable=[self.inside(path) for path in self._writable],
            build=self.inside(workspace.build),
            tmp=self._tmp,
            passwd=self._write_passwd(),
            user=workspace.user,
            group=workspace.group,
            passes_closed_folders=closed and can_pass_closed_folders(means),
            filters=tuple((calls.instructions, calls.traced) for calls in filters),
            spawner_filter=for_spawner.instructions,
            call_numbers={} if means == "none" else call_numbers(),
            ruleset=ruleset,
            visible=visible_paths,
            guards=list(options.guards),
            tmp_links=bubblewrap.tmp_links(view) if means == "bubblewrap" else {},
            own_process_count=has_own_user or (means == "bubblewrap" and _counts_by_namespace()),
            psutil_home="" if _HAS_PROC else _home_of("psutil"),
        )
        with suppress(ConnectionError):  # It has ended already. The first launch will say why.
            send(self._control.fileno(), tuple(setup))

    def _spawn(self, interpreter: list[str], supervisor_home: str, ruleset: int | None) -> None:
        """Starts the supervisor, which then waits for its `Setup`."""
        self._supervisor_stderr = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._control, theirs = socket.socketpair()
        with theirs:
            inherited = [theirs.fileno()] if ruleset is None else [theirs.fileno(), ruleset]
            self._supervisor = subprocess.Popen(
                [*interpreter, "-I", "-S", "-X", "utf8", "-c", _BOOT, supervisor_home, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._supervisor_stderr,
                pass_fds=inherited,
                env={name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ},
                cwd="/",
                start_new_session=True,  # It outlives a killed grader just long enough to end the run.
            )
        self._resources.callback(self._supervisor.wait)
        self._resources.callback(self._control.close)

    def _write_passwd(self) -> str:
        """The machine's own list has no entry for a submission's user id."""
        path, user = self.workspace.build / f"{TOOLS_PREFIX}passwd", self.workspace.user
        if not os.path.lexists(path):
            ids = f"{os.getuid()}:{os.getgid()}" if user is None else f"{user}:{user}"
            home = "/tmp" if ":" in self._tmp else self._tmp
            self.workspace.put(
                path, f"{USER_NAME}:x:{ids}::{home}:/bin/sh\n".encode(errors="surrogateescape")
            )
        return self.inside(path)

    def _fault(self, event: str, reason: str) -> SandboxFault:
        return SandboxFault(f"the sandbox ({self.isolation.means}) {event}: {reason}", reason)

    def _why_it_ended(self) -> str:
        self._control.close()
        status = self._supervisor.wait()
        self._supervisor_stderr.seek(0)
        lines = visible(self._supervisor_stderr.read()).strip().splitlines()
        return lines[-1] if lines else f"its supervising process ended with status {status}"


def _home_of(package: str) -> str:
    if not (found := find_spec(package)) or not found.origin:
        raise OSError(f"{package} is not installed")
    return str(Path(found.origin).parents[1])


def _counts_by_namespace() -> bool:
    """From Linux 5.14, RLIMIT_NPROC counts within a user namespace."""
    return [int(part) for part in re.findall(r"\d+", platform.release())[:2]] >= [5, 14]


def _is_python_closed() -> bool:
    """As under root's home folder."""
    return is_closed_to_others(own_python()) or is_closed_to_others(Path(bare_python()))


def _can_offer_python(means: str, user: int | None) -> bool:
    """The one that the grader runs in, with its packages."""
    if any((prefix / "bin/python3").exists() for prefix in extra_toolchains()):
        return False  # The course has named another.
    return user is None or means == "bubblewrap" or not _is_python_closed() or can_pass_closed_folders(means)


def _install_python(workspace: Workspace) -> Path:
    """A folder for the PATH. The environment's own will not do: it also holds the reference's `huff`."""
    folder = workspace.build / f"{TOOLS_PREFIX}python"
    if not folder.exists():
        workspace.make_folder(folder)
        base = shlex.quote(site.getuserbase())
        start = f"#!/bin/sh\nPYTHONUSERBASE={base} exec {shlex.quote(str(own_python()))}"
        for name, arguments in PYTHON_ARGUMENTS.items():
            script = f'{start} {" ".join(arguments)} "$@"\n'
            workspace.put(folder / name, script.encode(errors="surrogateescape"), executable=True)
    return folder
