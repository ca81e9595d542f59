"""The one way that programs are run. An operating system's differences belong behind `Runner`."""

import signal
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, TypeVar

from .._errors import HarnessFault
from .._records import Launch
from .._spec import Limits
from .._text import counted, seconds_text, size_text, visible
from .environment import as_the_program_printed
from .stand_ins import StandIn
from .supervisor.protocol import STARVED, Bounds, Report
from .view import find_tool, search_path
from .workspace import Workspace

Means = Literal["bubblewrap", "landlock", "user", "none"]
GRACE = 1.5
_MOST_TRIES = 3
_Result = TypeVar("_Result")

SHELL = "/bin/sh"
PYTHON_ARGUMENTS = {"python": (), "python3": (), "pytest": ("-m", "pytest")}
"""For each command that stands for the Python that the grader runs in."""
PYTHON_COMMANDS = tuple(PYTHON_ARGUMENTS)
_KEPT_BYTES, _KEPT_OF_WHOLE_TEXT = 8192, 1 << 20

# As a shell gives them. SIGBUS is 7 on Linux, and 10 on macOS and in Git's shell for Windows.
_SIGNALS_BY_STATUS = {132: "SIGILL", 133: "SIGTRAP", 134: "SIGABRT", 136: "SIGFPE", 139: "SIGSEGV"}
_SIGNALS_BY_STATUS[128 + getattr(signal, "SIGBUS", 10)] = "SIGBUS"


class Ran(NamedTuple):
    launch: Launch
    in_doubt: bool
    """Whether it was over a limit but within the grace, or was killed from outside."""
    stdout: bytes
    stderr: bytes


@dataclass(frozen=True)
class Isolation:
    means: Means
    secrets: tuple[str, ...] = ()
    """Paths to hide even if they lie among the system's files."""
    can_trace: bool = True
    with_python: bool = False
    """Whether the submission gets the Python environment that the grader runs in."""
    local_sockets: bool = False
    """Whether the processes of one run may talk through Unix sockets, as test frameworks do."""
    toolchains: tuple[str, ...] = ()
    """The folders of those that installers put outside the system's, which it may use too."""

    @property
    def path(self) -> str:
        return search_path(isolated=self.isolated, toolchains=self.toolchains)

    @property
    def isolated(self) -> bool:
        return self.means in ("bubblewrap", "landlock")

    def which(self, tool: str) -> str | None:
        return find_tool(tool, self.path)


class Runner(Protocol):
    """Starts programs in one workspace, one at a time, within limits, and leaves no process behind."""

    isolation: Isolation
    workspace: Workspace
    path: str
    """The PATH that its programs get."""
    keyboard: str
    """A file to stand in for one: a program that was written in an IDE may end with "Press Enter"."""
    own_text_mode: Mapping[str, str]
    """Files are never translated, as on Linux. With these variables they are, as this system would; if it would."""

    def inside(self, path: Path) -> str:
        """A path of the workspace, as programs see it."""

    def which(self, tool: str) -> str | None:
        """As its programs find it."""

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
        whole_text: bool = False,
    ) -> Ran:
        """Paths, such as the first word, are as programs see them. Time may overrun by the factor `grace`.

        An `adapted` run is slower. It allows more, such as /tmp, and records what it refuses.
        """

    def put_stand_in(self, folder: Path, stand_in: StandIn) -> str | None:
        """Gives its path, or None if it is not needed."""

    def can_poison(self, program: Path) -> bool:
        """Whether `poison_variables` work on this compiled program."""

    def interrupt(self) -> None:
        """From another thread: ends the run that is under way, and the runner with it."""

    def require_sound_machine(self, room: int) -> None:
        """Call this before blaming a failure on the student. `room` is the disk space that the work may need."""


def shell_command(text: str) -> list[str]:
    """For a line that the course wrote."""
    return [SHELL, "-c", text]


def until_sure(attempt: Callable[[], tuple[Ran, _Result]]) -> tuple[Ran, _Result]:
    """A run that is in doubt is made again, a few times at most. `attempt` also gives what the run left."""
    for _ in range(_MOST_TRIES):
        ran, left = attempt()
        if not ran.in_doubt:
            break
    return ran, left


def bounds_for(limits: Limits, input_size: int) -> Bounds:
    # Room for codes written as digits, and for a line of chatter a byte: those have better verdicts.
    file_size = 8_000_000 + 10 * input_size if limits.output is None else limits.output
    return Bounds(
        cpu=limits.cpu,
        wall=limits.wall or 2 * limits.cpu + 1,
        memory=limits.memory,
        file_size=file_size,
        disk=3 * file_size,
        files=limits.files,
        printed=16_000_000 + 128 * input_size if limits.printed is None else limits.printed,
        processes=limits.processes,
    )


def bytes_to_keep(whole_text: bool) -> int:
    """Of the start of each stream, and as many of its end."""
    return _KEPT_OF_WHOLE_TEXT if whole_text else _KEPT_BYTES


def with_grace(bounds: Bounds, grace: float) -> Bounds:
    memory = int(bounds.memory * (1 + (grace - 1) / 5))
    return bounds._replace(cpu=bounds.cpu * grace, wall=bounds.wall * grace, memory=memory)


def ran_from(report: Report, bounds: Bounds, workspace: Workspace) -> Ran:
    """Raises HarnessFault if the machine had no core or no room for it."""
    if report.breach == STARVED:
        raise HarnessFault(f"the machine is so busy that a run waited {report.waited:.0f} s for a core")
    report = report._replace(stderr=as_the_program_printed(report.stderr))
    launch = launch_from(report, bounds)
    if launch.ran_to_its_end:
        workspace.require_room()
        if report.disk_ran_out:  # The program may have removed what it could not finish.
            raise workspace.full_disk()
    near_limit = not report.breach and launch.ending in ("cpu", "wall", "memory")
    in_doubt = near_limit or launch.signal == "SIGKILL"
    return Ran(launch, in_doubt, as_the_program_printed(report.stdout), report.stderr)


def launch_from(report: Report, bounds: Bounds) -> Launch:
    """Judge a report against `bounds`, which may be tighter than those that the supervisor enforced."""
    used = {"memory": report.memory, "cpu": report.cpu, "wall": report.wall - report.waited}
    breach = report.breach or next((name for name in used if used[name] > getattr(bounds, name)), None)
    ending = _ending(report, breach)
    return Launch.model_validate(
        {
            "ending": ending,
            "exit_status": report.exit_status if ending == "exited" else None,
            "signal": signal_name(report.signal) if ending == "signalled" and report.signal else None,
            "detail": report.start_error or (_limit_text(breach, bounds) if breach else ""),
            "cpu_seconds": round(report.cpu, 5),
            "wall_seconds": round(report.wall, 5),
            "memory_bytes": report.memory,
            "printed_bytes": report.printed,
            "stdout": visible(report.stdout),
            "stderr": visible(report.stderr),
            "refused": report.refused,
        }
    )


def see_through_shell(launch: Launch) -> Launch:
    """A shell or a wrapper script reports its program's crash as the status 128 plus the signal."""
    if name := _SIGNALS_BY_STATUS.get(launch.exit_status or 0):
        return launch.model_copy(update={"ending": "signalled", "exit_status": None, "signal": name})
    return launch


def shell_status(launch: Launch) -> int | None:
    """The status as a shell would report it."""
    by_signal = {name: status for status, name in _SIGNALS_BY_STATUS.items()}
    return by_signal.get(launch.signal or "", launch.exit_status)


def _ending(report: Report, breach: str | None) -> str:
    if report.start_error:
        return "not-started"
    if breach:
        return breach
    return "signalled" if report.signal else "exited"


def signal_name(number: int) -> str:
    return next((known.name for known in signal.Signals if known == number), f"signal {number}")


def _limit_text(breach: str, bounds: Bounds) -> str:
    return {
        "cpu": f"the limit of {seconds_text(bounds.cpu)} of CPU time",
        "wall": f"the limit of {seconds_text(bounds.wall)} of wall time",
        "memory": f"the limit of {size_text(bounds.memory)} of memory",
        "file_size": f"the limit of {size_text(bounds.file_size)} for a file",
        "disk": f"the limit of {size_text(bounds.disk)} for all its files",
        "files": f"the limit of {counted(bounds.files, 'file')}",
        "printed": f"the limit of {size_text(bounds.printed)} of printed text",
        "processes": f"the limit of {counted(bounds.processes, 'process', 'processes')} and threads",
    }[breach]
