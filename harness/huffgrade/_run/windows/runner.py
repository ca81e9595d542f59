"""The `Runner` on Windows."""

import os
import re
import site
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from ..._text import visible
from .. import pulse
from ..environment import as_the_program_printed, usual_variables
from ..runner import PYTHON_ARGUMENTS, SHELL, Isolation, Ran, bytes_to_keep, ran_from, with_grace
from ..stand_ins import StandIn
from ..supervisor.protocol import Bounds, Report, Request, longest_wait
from ..workspace import TOOLS_PREFIX, Workspace
from . import tools
from .commands import Command, commands_for
from .lookup import find_tool
from .watch import Watch

_TEXT_MODE = "HUFFGRADE_TEXT_MODE"
_OF_WINDOWS = (
    *("SYSTEMROOT", "SYSTEMDRIVE", "WINDIR", "COMSPEC", "PATHEXT", "OS", "PROCESSOR_ARCHITECTURE"),
    *("PROGRAMFILES", "PROGRAMFILES(X86)", "PROGRAMDATA"),
)
_OWN_FOLDERS = ("TEMP", "TMP", "USERPROFILE", "APPDATA", "LOCALAPPDATA")
# A whole path, or one that a message about a line starts with.
_PATH = re.compile(rb"""\b[A-Za-z]:[\\/][^\s"':]*|^[\w.\\/-]+(?=:\d)""", re.MULTILINE)


class WindowsRunner(ExitStack):
    own_text_mode: Mapping[str, str] = {_TEXT_MODE: "1"}

    def __init__(self, isolation: Isolation, workspace: Workspace, *, building: bool = False) -> None:
        super().__init__()
        self.isolation, self.workspace = isolation, workspace
        self._writable = [str(workspace.run), *([str(workspace.build)] if building else [])]
        self._stop, self._tools = threading.Event(), workspace.build / f"{TOOLS_PREFIX}windows"
        self.path = f"{self._tools};{isolation.path}"
        self.keyboard = self.inside(workspace.keyboard())
        if not self._tools.exists():
            for name, arguments in PYTHON_ARGUMENTS.items():
                tools.put_alias(self._tools, name, [sys.executable, *arguments])
            if (make := isolation.which("make")) and Path(make).stem != "make":
                tools.put_alias(self._tools, "make", [make])

    def inside(self, path: Path) -> str:
        return path.as_posix()

    def which(self, tool: str) -> str | None:
        if tool == SHELL:  # A plain command needs none.
            return SHELL
        return self.isolation.which(tool) or find_tool(tool, str(self._tools))

    def put_stand_in(self, folder: Path, stand_in: StandIn) -> str | None:
        return self.inside(tools.put_stand_in(folder, stand_in, self._tools))

    def can_poison(self, program: Path) -> bool:
        return _TEXT_MODE.encode() in program.read_bytes()

    def interrupt(self) -> None:
        self._stop.set()

    def require_sound_machine(self, room: int) -> None:
        self.workspace.require_room(room)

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
        tmp, enforced = self.inside(self.workspace.tmp), with_grace(bounds, grace)
        variables = self._variables | usual_variables(bounds, tmp, with_users_tools=True) | dict(env or {})
        variables["PWD"] = cwd = cwd or self.inside(self.workspace.run)

        def which(tool: str) -> str | None:
            return find_tool(tool, variables["PATH"])

        reports: list[Report] = []
        home, script = variables.get("HUFFGRADE_BUILD", ""), self.workspace.root / "command.sh"
        for command in commands_for(list(argv), cwd, home, which, script):
            words, own = _as_on_linux(command, variables)
            request = Request(
                words, cwd, own, stdin, stdout, randomise, adapted, None, bytes_to_keep(whole_text)
            )
            pulse.beat(longest_wait(enforced))
            reports.append(Watch(request, enforced, self._writable, self._stop).run())
            if reports[-1].exit_status != 0 or reports[-1].breach or reports[-1].start_error:
                break
        report = _joined(reports)
        ran = ran_from(report, bounds, self.workspace)
        texts = {name: _in_linux_form(getattr(report, name)) for name in ("stdout", "stderr")}
        return ran._replace(launch=ran.launch.model_copy(update=texts))

    @cached_property
    def _variables(self) -> dict[str, str]:
        variables = {name: os.environ[name] for name in _OF_WINDOWS if name in os.environ}
        variables |= dict.fromkeys(_OWN_FOLDERS, str(self.workspace.tmp))
        variables |= {"PATH": self.path, "PYTHONUTF8": "1", "PYTHONUSERBASE": site.getuserbase()}
        # Left alone, CMake looks for Visual Studio.
        if self.isolation.which("gcc") and self.isolation.which("mingw32-make"):
            variables["CMAKE_GENERATOR"] = "MinGW Makefiles"
        elif self.isolation.which("ninja"):
            variables["CMAKE_GENERATOR"] = "Ninja"
        return variables


def _as_on_linux(command: Command, variables: dict[str, str]) -> Command:
    """Python and Java then write UTF-8, and end a line with LF alone. A C program was linked for that."""
    variables = variables | command.variables
    variables["PYTHONPATH"] = ";".join(filter(None, [variables.get("PYTHONPATH"), str(tools.AS_ON_LINUX)]))
    variables["JAVA_TOOL_OPTIONS"] += " -Dfile.encoding=UTF-8 -Dstdout.encoding=UTF-8 -Dstderr.encoding=UTF-8"
    first, *rest = command.argv
    is_java = Path(first).stem == "java" and _TEXT_MODE not in variables
    return Command([first, *(["-Dline.separator=\n"] if is_java else []), *rest], variables)


def _joined(reports: list[Report]) -> Report:
    """The last one's ending, with the text and the time of them all."""
    return reports[-1]._replace(
        stdout=b"".join(one.stdout for one in reports),
        stderr=b"".join(one.stderr for one in reports),
        cpu=sum(one.cpu for one in reports),
        wall=sum(one.wall for one in reports),
        waited=sum(one.waited for one in reports),
    )


def _in_linux_form(printed: bytes) -> str:
    """For the text that is read for errors and lines. What a case compares stays as it was."""
    text = _PATH.sub(lambda path: re.sub(rb"\\+", b"/", path[0]), printed.replace(b"\r\n", b"\n"))
    return visible(as_the_program_printed(text))
