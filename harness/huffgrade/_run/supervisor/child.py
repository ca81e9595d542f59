"""Between fork and exec: give up everything, then become the program."""

import os
import signal
import socket

from . import kernel, limits, probe
from .light_typing import TYPE_CHECKING
from .protocol import CAP_DAC_OVERRIDE, Bounds, Filter, Request, Setup

if TYPE_CHECKING:
    from typing import NoReturn

SETUP_FAILED, START_FAILED = b"S", b"E"


def exec_program(
    setup: Setup, calls: Filter, request: Request, bounds: Bounds, pipes: list[int], status: socket.socket
) -> "NoReturn":
    """Failures go to `status`, which closes on exec."""
    stage = SETUP_FAILED
    try:
        os.setsid()
        if calls.traced and not status.recv(1):  # Until the supervisor has attached.
            os._exit(127)
        os.dup2(pipes[0], 1)
        os.dup2(pipes[1], 2)
        limits.limit_child(setup, bounds)
        if not request.randomise:
            kernel.fix_addresses()
        _confine(setup, calls)
        stage = START_FAILED
        os.chdir(request.cwd)
        if request.probe is not None:
            status.close()
            os.write(1, " ".join(probe.broken_guarantees(**request.probe)).encode())
            os._exit(0)
        if request.stdin:
            os.dup2(os.open(request.stdin, os.O_RDONLY), 0)
        if request.stdout:
            os.dup2(os.open(request.stdout, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644), 1)
        os.execve(request.argv[0], request.argv, request.env)
    except BaseException as error:
        status.send(stage + str(getattr(error, "strerror", None) or repr(error)).encode())
    finally:
        os._exit(127)


def _confine(setup: Setup, calls: Filter) -> None:
    if setup.user is not None:
        keeps_capability = setup.passes_closed_folders and setup.ruleset is not None
        kernel.become_user(setup.user, setup.group, keep=CAP_DAC_OVERRIDE if keeps_capability else None)
    kernel.prctl(kernel.PR_SET_PDEATHSIG, signal.SIGKILL)
    kernel.prctl(kernel.PR_SET_NO_NEW_PRIVS, 1)
    if setup.ruleset is not None:
        kernel.enter_landlock(setup.ruleset)
    if calls.instructions:
        kernel.enter_seccomp(setup.call_numbers["seccomp"], calls.instructions)
