"""Choosing a means of isolation by trying each for real. A guarantee counts only if it was seen to hold."""

import os
import socket
import sys
import tempfile
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from .._errors import HarnessFault, UsageError
from .._locks import locked
from .._spec import Limits
from .._system import WINDOWS
from .cures import WHERE_LINUX_IS
from .runner import Isolation, Means, Runner, bounds_for
from .sandbox import Sandbox, SandboxFault
from .supervisor.probe import DONE, LOCK
from .toolchains import all_toolchains
from .workspace import DiskFull, Workspace, open_workspace, other_user

ISOLATION_VARIABLE = "HUFFGRADE_ISOLATION"
FULL_MEANS: tuple[Means, ...] = ("bubblewrap", "landlock")
GUARANTEES = {
    "no-reading": "cannot read other submissions, the spec, results, or your files and environment",
    "no-writing": "cannot write outside its scratch folder",
    "no-network": "has no network",
    "no-signals": "cannot signal or trace huffgrade",
    "no-leftovers": "leaves no process behind",
    "no-exhaustion": "cannot use up processes, memory or disk",
    "no-carry-over": "passes nothing from one run to the next",
}
# A program that can write outside can fill a disk or leave data there. One that can signal can kill its supervisor.
_DEPENDS_ON = {"no-exhaustion": "no-writing", "no-carry-over": "no-writing", "no-leftovers": "no-signals"}
_BOUNDS = bounds_for(Limits(cpu=10), 0)
_OVER_LIMIT_SCRIPTS = {
    "processes": ("sleep 2 & sleep 2 & sleep 2 & wait", _BOUNDS._replace(processes=2)),
    "disk": ("exec 3>file; rm file; head -c 9000 /dev/zero >&3; sleep 1", _BOUNDS._replace(disk=4500)),
    "memory": ("sleep 1; echo not stopped", _BOUNDS._replace(memory=1000)),
}


@dataclass(frozen=True)
class Policy:
    """What the user asked for. Each machine works out its own `Isolation` from this."""

    wanted: str = "auto"
    required: bool = True
    secrets: tuple[str, ...] = ()

    def hiding(self, *paths: Path | str | None) -> "Policy":
        return replace(self, secrets=(*self.secrets, *(os.path.realpath(path) for path in paths if path)))

    def resolve(self) -> Isolation:
        return replace(self._means(), toolchains=all_toolchains())

    def _means(self) -> Isolation:
        if self.wanted not in ("auto", "none", *FULL_MEANS):
            raise UsageError(
                f"'{self.wanted}' is not a kind of isolation; choose from auto, {', '.join(FULL_MEANS)}, none"
            )
        tried = [means for means in FULL_MEANS if self.wanted in ("auto", means)]
        for means in tried:
            if obstacle(means) is None:
                return Isolation(means, self.secrets, self_test(means).can_trace)
        if self.wanted in FULL_MEANS or (tried and self.required):
            if sys.platform != "linux":
                raise UsageError(
                    f"submissions can be isolated only on Linux. {WHERE_LINUX_IS} "
                    "With --no-isolation they run here, with access to your files."
                )
            reasons = "".join(f"\n  {means}: {obstacle(means)}" for means in tried)
            raise UsageError(
                f"submissions cannot be isolated on this machine:{reasons}\n"
                "`huffgrade doctor` says how to fix that. With --no-isolation they run with access to your files."
            )
        if other_user() is not None and obstacle("user") is None:
            return Isolation("user", can_trace=self_test("user").can_trace)
        if problem := obstacle("none"):
            raise HarnessFault(f"no program can be started here: {problem}")
        return Isolation("none")


def open_runner(
    isolation: Isolation, workspace: Workspace, *, building: bool = False
) -> AbstractContextManager[Runner]:
    """This system's. Only while `building` can programs write to the build folder."""
    if WINDOWS:
        from .windows.runner import WindowsRunner

        return WindowsRunner(isolation, workspace, building=building)
    return Sandbox(isolation, workspace, building=building)


def default_isolation() -> str:
    return os.environ.get(ISOLATION_VARIABLE) or "auto"


@dataclass(frozen=True)
class SelfTest:
    """What came of trying a means on this machine."""

    obstacle: str | None = None
    """Why it does not work."""
    why_untraced: str | None = None
    guarantees: dict[str, bool] = field(default_factory=dict)
    blames_tmpdir: bool = False
    """Whether the obstacle is a temporary folder that is full or mounted noexec."""

    @property
    def can_trace(self) -> bool:
        return self.why_untraced is None


def obstacle(means: Means) -> str | None:
    return self_test(means).obstacle


def guarantees(means: Means) -> dict[str, bool]:
    return self_test(means).guarantees


@cache
def self_test(means: Means) -> SelfTest:
    """Some restrictions show only when a program runs, so this runs some: with tracing, and failing that without."""
    if means != "none" and sys.platform != "linux":
        return SelfTest("it needs Linux")
    if WINDOWS:
        return SelfTest(guarantees=dict.fromkeys(GUARANTEES, False))
    traced = _try(Isolation(means))
    if traced.obstacle is None or means == "none":
        return traced
    return replace(_try(Isolation(means, can_trace=False)), why_untraced=traced.obstacle)


def _try(isolation: Isolation) -> SelfTest:
    with open_workspace() as workspace:
        workspace.require_room()
        script = workspace.build / "probe"
        workspace.put(
            script, b'#!/bin/sh\necho ready > "$1" && chmod 600 "$1" && cat "$1"\n', executable=True
        )
        try:
            with Sandbox(isolation, workspace) as sandbox:
                if failure := _run_test_program(sandbox, script):
                    return failure
                seen = observe(sandbox)
        except DiskFull as fault:
            return SelfTest(str(fault), blames_tmpdir=True)
        except SandboxFault as fault:
            return SelfTest(fault.reason or str(fault))
    if isolation.isolated and not (seen["no-reading"] and seen["no-writing"]):
        return SelfTest("it starts, but a test did not show that it keeps programs from your files")
    return SelfTest(guarantees=seen)


def _run_test_program(sandbox: Sandbox, script: Path) -> SelfTest | None:
    """Runs it adapted, then plain. None if both work."""
    has_own_tmp = sandbox.isolation.isolated and sandbox.isolation.can_trace
    adapted_file = "/tmp/huffgrade-probe" if has_own_tmp else "file"
    for adapted, file in ((True, adapted_file), (False, "file")):
        launch = sandbox.run([sandbox.inside(script), file], _BOUNDS, adapted=adapted).launch
        if launch.stdout == "ready\n":
            continue
        problem = f"a test program {launch.story()} {launch.stderr}".strip()
        if launch.ending == "not-started":
            return SelfTest(
                f"{problem}; is the temporary folder mounted noexec? Set TMPDIR", blames_tmpdir=True
            )
        return SelfTest(problem)
    return None


def observe(sandbox: Sandbox) -> dict[str, bool]:
    broken = _probe(sandbox)
    # Without the filter, a program can also hide memory and reserve disk space in ways that are not counted.
    if broken & {"no-writing", "no-carry-over"} or not _enforces_limits(sandbox):
        broken.add("no-exhaustion")
    return {name: not broken & {name, _DEPENDS_ON.get(name)} for name in GUARANTEES}


def guarantees_lacking(guarantees: Mapping[str, bool]) -> list[str]:
    return [name for name, holds in guarantees.items() if not holds]


def _probe(sandbox: Sandbox) -> set[str]:
    with ExitStack() as stack:
        # Open to everyone, so that the sandbox is all that protects it.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=sandbox.workspace.root.parent)))
        secret = folder / "secret"
        secret.write_text("a probe")
        secret.chmod(0o644)
        folder.chmod(0o777)
        port = 0
        with suppress(OSError):  # With no loopback of its own, the machine has no network to guard.
            port = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        launch = sandbox.run(
            [], _BOUNDS, probe={"secret": str(secret), "port": port, "grader": os.getpid()}
        ).launch
        broken = set(launch.stdout.split())
        if DONE not in broken:
            return set(GUARANTEES)
        if secret.stat().st_mode & 0o777 != 0o644:
            broken.add("no-writing")
    try:
        with locked((sandbox.workspace.run / LOCK).resolve(strict=True), wait=False):
            pass
    except OSError:
        broken.add("no-leftovers")
    return broken


def _enforces_limits(sandbox: Sandbox) -> bool:
    for ending, (script, bounds) in _OVER_LIMIT_SCRIPTS.items():
        launch = sandbox.run(["/bin/sh", "-c", script], bounds).launch
        if launch.ending != ending or launch.stdout:
            return False
    return True
