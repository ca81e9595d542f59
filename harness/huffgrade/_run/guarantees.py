"""What a sandbox guarantees. Each guarantee is tried, and counts only if it was seen to hold."""

import fcntl
import os
import socket
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from .._spec.cases import Limits
from .launch import bounds_for
from .sandbox import Sandbox
from .supervisor.probe import DONE, LOCK

GUARANTEES = {
    "no-reading": "cannot read other submissions, the spec, results, or your files and environment",
    "no-writing": "cannot write outside its scratch folder",
    "no-network": "has no network",
    "no-signals": "cannot signal or trace the grader",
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


def observe(sandbox: Sandbox) -> dict[str, bool]:
    broken = _probe(sandbox)
    # Without the filter, a program can also hide memory and reserve disk space in ways that are not counted.
    if broken & {"no-writing", "no-carry-over"} or not _enforces_limits(sandbox):
        broken.add("no-exhaustion")
    return {name: not broken & {name, _DEPENDS_ON.get(name)} for name in GUARANTEES}


def missing(guarantees: Mapping[str, bool]) -> list[str]:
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
        launch, _ = sandbox.launch(
            [], _BOUNDS, probe={"secret": str(secret), "port": port, "grader": os.getpid()}
        )
        broken = set(launch.stdout.split())
        if DONE not in broken:
            return set(GUARANTEES)
        if secret.stat().st_mode & 0o777 != 0o644:
            broken.add("no-writing")
    try:
        with (sandbox.workspace.run / LOCK).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        broken.add("no-leftovers")
    return broken


def _enforces_limits(sandbox: Sandbox) -> bool:
    for ending, (script, bounds) in _OVER_LIMIT_SCRIPTS.items():
        launch, _ = sandbox.launch(["/bin/sh", "-c", script], bounds)
        if launch.ending != ending or launch.stdout:
            return False
    return True
