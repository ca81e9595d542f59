"""The supervisor's main loop: set up, then serve requests until the grader closes the socket."""

import os
import signal
import sys
from contextlib import suppress

from . import kernel, limits
from .protocol import Bounds, Request, Setup, receive, send
from .spawner import Spawner
from .watch import Watch


def serve(control: int) -> None:
    with suppress(EOFError, ConnectionError):
        setup = Setup(*receive(control))
        child_ended = _prepare(control, setup)
        spawner = None
        with suppress(OSError):
            spawner = Spawner(setup) if setup.spawner_filter and os.getpid() == 1 else None
        while True:
            request, bounds = receive(control)
            _keep_links(setup)
            report = Watch(setup, Bounds(*bounds), control, child_ended, spawner).run(Request(*request))
            send(control, tuple(report))
    os._exit(0)  # There is nothing to tidy, and the grader is waiting.


def _keep_links(setup: Setup) -> None:
    for name, target in setup.tmp_links.items():
        with suppress(OSError):  # It is there already.
            os.symlink(target, os.path.join(setup.tmp, name))


def _prepare(control: int, setup: Setup) -> int:
    """Gives a descriptor that becomes readable when a child ends."""
    for descriptor in (control, setup.ruleset):
        if descriptor is not None:
            os.set_inheritable(descriptor, False)
    os.umask(0o022)
    sys.path += filter(None, [setup.psutil_home])
    limits.limit_supervisor()
    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as adjustment:
        adjustment.write("1000")  # If the machine runs short, the sandbox goes first.
    kernel.release_free_memory()
    kernel.prctl(kernel.PR_SET_CHILD_SUBREAPER, 1)
    kernel.prctl(kernel.PR_SET_DUMPABLE, 0)
    # As process 1 of a namespace the supervisor gets only the signals that it handles: leave only harmless ones.
    # This also undoes what nohup and the like would pass on to the programs.
    for inherited in signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP}:
        with suppress(OSError):
            signal.signal(inherited, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    # Python ignores the last two, which a program would inherit. A handler ends at exec.
    for number in (signal.SIGCHLD, signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, lambda *_: None)
    return reader
