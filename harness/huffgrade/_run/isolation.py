"""Choosing a means of isolation by trying each for real, and saying what it guarantees."""

import os
import sys
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from .._errors import HarnessFault, UsageError
from .._spec.cases import Limits
from .guarantees import observe
from .launch import bounds_for
from .sandbox import Isolation, Means, Sandbox, SandboxFault
from .workspace import DiskFull, open_workspace, other_user

ISOLATION_VARIABLE = "HUFFGRADE_ISOLATION"
FULL_MEANS: tuple[Means, ...] = ("bubblewrap", "landlock")


@dataclass(frozen=True)
class Policy:
    """What the user asked for. Each machine works out its own `Isolation` from this."""

    wanted: str = "auto"
    required: bool = True
    secrets: tuple[str, ...] = ()

    def hiding(self, *paths: Path | str | None) -> "Policy":
        return replace(self, secrets=(*self.secrets, *(os.path.realpath(path) for path in paths if path)))

    def resolve(self) -> Isolation:
        if self.wanted not in ("auto", "none", *FULL_MEANS):
            raise UsageError(
                f"'{self.wanted}' is not a kind of isolation; choose from auto, {', '.join(FULL_MEANS)}, none"
            )
        tried = [means for means in FULL_MEANS if self.wanted in ("auto", means)]
        for means in tried:
            if obstacle(means) is None:
                return Isolation(means, self.secrets, self_test(means).can_trace)
        if self.wanted in FULL_MEANS or (tried and self.required):
            reasons = "".join(f"\n  {means}: {obstacle(means)}" for means in tried)
            raise UsageError(
                f"submissions cannot be isolated on this machine:{reasons}\n"
                "`huffgrade doctor` gives the cure. With --no-isolation they run with access to your files."
            )
        if other_user() is not None and obstacle("user") is None:
            return Isolation("user", can_trace=self_test("user").can_trace)
        if problem := obstacle("none"):
            raise HarnessFault(f"no program can be started here: {problem}")
        return Isolation("none")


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
        return SelfTest("it starts, but a test program could reach a file outside")
    return SelfTest(guarantees=seen)


def _run_test_program(sandbox: Sandbox, script: Path) -> SelfTest | None:
    """Runs it adapted, then plain. None if both work."""
    has_own_tmp = sandbox.isolation.isolated and sandbox.isolation.can_trace
    adapted_file = "/tmp/huffgrade-probe" if has_own_tmp else "file"
    for adapted, file in ((True, adapted_file), (False, "file")):
        sandbox.adapted = adapted
        launch, _ = sandbox.launch([sandbox.inside(script), file], bounds_for(Limits(cpu=10), 0))
        if launch.stdout == "ready\n":
            continue
        problem = f"a test program {launch.story()} {launch.stderr}".strip()
        if launch.ending == "not-started":
            return SelfTest(
                f"{problem}; is the temporary folder mounted noexec? Set TMPDIR", blames_tmpdir=True
            )
        return SelfTest(problem)
    return None
