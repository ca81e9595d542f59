"""Resource limits, set so that a grade does not depend on the shell that the grader was started from."""

import resource
from contextlib import suppress
from functools import lru_cache

from . import kernel
from .protocol import Bounds, Setup

_UNLIMITED = resource.RLIM_INFINITY
_STACK, _OPEN_FILES = 8 << 20, 1024
_INHERITED = {
    "ulimit -t": resource.RLIMIT_CPU,
    "ulimit -f": resource.RLIMIT_FSIZE,
    "ulimit -v": resource.RLIMIT_AS,
    "ulimit -d": resource.RLIMIT_DATA,
    "ulimit -u": resource.RLIMIT_NPROC,
    "ulimit -s": resource.RLIMIT_STACK,
    "ulimit -n": resource.RLIMIT_NOFILE,
}


def limit_supervisor() -> None:
    """Lifts what was inherited as far as it can, and sets what every child is to have."""
    for which in _INHERITED.values():
        _set(which, _UNLIMITED, _UNLIMITED)
    # A program may raise its own stack limit; memory is watched in any case.
    _set(resource.RLIMIT_STACK, _STACK, _UNLIMITED)
    _set(resource.RLIMIT_NOFILE, _OPEN_FILES, _OPEN_FILES)
    _set(resource.RLIMIT_CORE, 1, 1)  # Unlike 0, a limit of 1 also stops a core being piped to a handler.


def limit_child(setup: Setup, bounds: Bounds) -> None:
    # These back up the supervisor's sampling. Memory has none: RLIMIT_AS breaks the JVM and sanitizers.
    _set(resource.RLIMIT_CPU, *cpu_limit(bounds))
    for which, most in _other_limits(setup, bounds).items():
        _set(which, most, most)


def limit_next_spawn(setup: Setup, bounds: Bounds) -> None:
    """It inherits them. A hard limit could not be raised again, so the filter keeps it from changing the soft ones."""
    for which, most in _other_limits(setup, bounds).items():
        _set(which, most, resource.getrlimit(which)[1])


def cpu_limit(bounds: Bounds) -> tuple[int, int]:
    return int(bounds.cpu) + 2, int(bounds.cpu) + 3


def _other_limits(setup: Setup, bounds: Bounds) -> dict[int, int]:
    found = {resource.RLIMIT_FSIZE: bounds.file_size + 1}
    if setup.own_process_count:
        found[resource.RLIMIT_NPROC] = 2 * bounds.processes + 8
    elif kernel.LINUX:
        # The count is shared with all of the user's processes, so a tight limit would starve other jobs.
        with open("/proc/loadavg", "rb", buffering=0) as load:
            found[resource.RLIMIT_NPROC] = (
                int(load.read().split()[3].partition(b"/")[2]) + bounds.processes + 2048
            )
    elif setup.psutil_home:
        from .portable_usage import all_processes

        found[resource.RLIMIT_NPROC] = all_processes() + 2 * bounds.processes
    return found


@lru_cache(maxsize=8)
def too_tight(bounds: Bounds) -> dict[str, int]:
    """The inherited limits that a right program could meet before it met its bounds."""
    addresses = 4 * bounds.memory + (4 << 30)  # Runtimes reserve far more than they use.
    needed = {
        "ulimit -t": bounds.cpu,
        "ulimit -f": bounds.file_size // 2,  # Still several times what a right program writes.
        "ulimit -v": addresses,
        "ulimit -d": addresses,
        "ulimit -u": 2 * bounds.processes,
        "ulimit -s": _STACK - (1 << 16),
        "ulimit -n": _OPEN_FILES,
    }
    ceilings = {name: resource.getrlimit(which)[1] for name, which in _INHERITED.items()}
    return {name: ceiling for name, ceiling in ceilings.items() if 0 <= ceiling < needed[name]}


def stack_is_capped() -> bool:
    return resource.getrlimit(resource.RLIMIT_STACK)[1] != _UNLIMITED


def _set(which: int, soft: int, hard: int) -> None:
    """Or as near as the inherited hard limit allows."""
    try:
        resource.setrlimit(which, (soft, hard))
    except (ValueError, OSError):
        ceiling = resource.getrlimit(which)[1]
        if soft == _UNLIMITED or 0 <= ceiling < soft:
            soft = ceiling
        with suppress(ValueError, OSError):  # macOS refuses some.
            resource.setrlimit(which, (soft, ceiling))
