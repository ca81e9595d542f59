"""Between fork and exec: give up everything, then become the program."""

import os
import resource
import signal
import socket
from contextlib import suppress
from typing import NoReturn

from . import kernel
from .protocol import Bounds, Request, Setup

SETUP_FAILED, START_FAILED = b"S", b"E"


def become(
    setup: Setup, request: Request, bounds: Bounds, pipes: list[int], status: socket.socket
) -> NoReturn:
    """Failures go to `status`, which closes on exec; so does the seccomp listener, if there is one."""
    stage = SETUP_FAILED
    try:
        os.setsid()
        os.dup2(pipes[0], 1)
        os.dup2(pipes[1], 2)
        _limit(setup, bounds)
        if not request.randomise:
            kernel.fix_addresses()
        _confine(setup, status)
        stage = START_FAILED
        os.chdir(request.cwd)
        if request.stdin:
            os.dup2(os.open(request.stdin, os.O_RDONLY), 0)
        if request.stdout:
            os.dup2(os.open(request.stdout, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644), 1)
        os.execve(request.argv[0], request.argv, request.env)
    except BaseException as error:
        status.send(stage + str(getattr(error, "strerror", None) or repr(error)).encode())
    finally:
        os._exit(127)


def limit_once() -> None:
    """The limits that every child inherits, so that a grade does not hang on the grader's shell."""
    _set(resource.RLIMIT_STACK, 8 << 20)
    _set(resource.RLIMIT_NOFILE, 1024)
    _set(resource.RLIMIT_CORE, 1)  # Unlike 0, a limit of 1 also stops a core being piped to a handler.


def _limit(setup: Setup, bounds: Bounds) -> None:
    # These stand behind the warden's own watch. Memory has none: RLIMIT_AS breaks the JVM and sanitizers.
    _set(resource.RLIMIT_CPU, int(bounds.cpu) + 2, headroom=1)
    _set(resource.RLIMIT_FSIZE, bounds.file_size + 1)
    if setup.own_process_count:
        _set(resource.RLIMIT_NPROC, 2 * bounds.processes + 8)
    elif kernel.LINUX:
        # The count is shared with all of the user's processes, so a tight limit would starve other jobs.
        with open("/proc/loadavg", "rb", buffering=0) as load:
            running = int(load.read().split()[3].partition(b"/")[2])
        _set(resource.RLIMIT_NPROC, running + bounds.processes + 2048)


def _set(which: int, value: int, headroom: int = 0) -> None:
    with suppress(ValueError, OSError):  # The limit is lower already, or macOS refuses it.
        resource.setrlimit(which, (value, value + headroom))


def _confine(setup: Setup, status: socket.socket) -> None:
    if setup.user is not None:
        os.setgroups([])
        os.setgid(setup.user)
        os.setuid(setup.user)
    kernel.prctl(kernel.PR_SET_PDEATHSIG, signal.SIGKILL)
    kernel.prctl(kernel.PR_SET_NO_NEW_PRIVS, 1)
    if setup.ruleset is not None:
        kernel.enter_landlock(setup.ruleset)
    if setup.seccomp:
        listener = kernel.enter_seccomp(setup.seccomp_call, setup.seccomp, listen=bool(setup.mediated))
        if setup.mediated:
            socket.send_fds(status, [b"L"], [listener])
