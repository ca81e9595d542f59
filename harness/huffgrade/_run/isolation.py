"""Choosing a means of isolation by trying each for real, and saying what it guarantees."""

import os
import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from .._errors import HarnessFault, UsageError
from .._spec.cases import Limits
from .launch import bounds_for
from .sandbox import Isolation, Means, Sandbox
from .seccomp import NO_FILTER, compile_filter
from .workspace import open_workspace, other_user

ISOLATION_VARIABLE = "HUFFGRADE_ISOLATION"
FULL_MEANS: tuple[Means, ...] = ("bubblewrap", "landlock")

GUARANTEES = {
    "no-reading": "cannot read other submissions, the spec, results, or your files and environment",
    "no-writing": "cannot write outside its scratch folder",
    "no-network": "has no network",
    "no-signals": "cannot signal or trace the grader",
    "no-leftovers": "leaves no process behind",
    "no-exhaustion": "cannot use up processes, memory or disk",
    "no-carry-over": "passes nothing from one run to the next",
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
        if self.wanted not in ("auto", "none", *FULL_MEANS):
            raise UsageError(
                f"'{self.wanted}' is no isolation; choose from auto, {', '.join(FULL_MEANS)}, none"
            )
        tried = [means for means in FULL_MEANS if self.wanted in ("auto", means)]
        for means in tried:
            if obstacle(means) is None:
                return Isolation(means, self.secrets)
        if self.wanted in FULL_MEANS or (tried and self.required):
            reasons = "".join(f"\n  {means}: {obstacle(means)}" for means in tried)
            raise UsageError(
                f"submissions cannot be isolated on this machine:{reasons}\n"
                "`huffgrade doctor` gives the cure. With --no-isolation they run with access to your files."
            )
        if other_user() is not None and obstacle("user") is None:
            return Isolation("user")
        if problem := obstacle("none"):
            raise HarnessFault(f"no program can be started here: {problem}")
        return Isolation("none")


def default_isolation() -> str:
    return os.environ.get(ISOLATION_VARIABLE) or "auto"


@cache
def obstacle(means: Means) -> str | None:
    """Why `means` does not work here, or None. Restrictions can bite late, so this runs a real program."""
    if means != "none" and sys.platform != "linux":
        return "it needs Linux"
    with open_workspace() as workspace:
        workspace.require_room()
        script = workspace.build / "probe"
        workspace.put(
            script, b"#!/bin/sh\necho ready > file && chmod 600 file && cat file\n", executable=True
        )
        try:
            with Sandbox(Isolation(means), workspace) as sandbox:
                launch, _ = sandbox.launch([sandbox.inside(script)], bounds_for(Limits(cpu=10), 0))
        except HarnessFault as fault:
            return str(fault).partition(": ")[2]
    if launch.stdout == "ready\n":
        return None
    hint = "; is the temporary folder mounted noexec? Set TMPDIR" if launch.ending == "not-started" else ""
    return f"a test program {launch.story()} {launch.stderr}".strip() + hint


def guarantees(means: Means) -> dict[str, bool]:
    filtered = means != "none" and compile_filter(landlock=means == "landlock") != NO_FILTER
    walled = means in FULL_MEANS
    return {
        "no-reading": walled,
        "no-writing": walled,
        "no-network": walled or filtered,
        "no-signals": walled or other_user() is not None,
        "no-leftovers": sys.platform == "linux" and (walled or other_user() is not None),
        "no-exhaustion": walled and filtered,
        "no-carry-over": walled and filtered,
    }
