"""The Landlock ruleset for a sandbox."""

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .view import View

_DEVICES = ("/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom")


class Support(NamedTuple):
    abi: int
    scopes_signals: bool


@cache
def support() -> Support:
    """What this kernel's Landlock really does. Raises OSError, with the cause, where it has none."""
    from landlockpy import Ruleset, Scope

    try:
        with Ruleset(scoped=Scope.SIGNAL | Scope.ABSTRACT_UNIX_SOCKET) as ruleset:
            return Support(ruleset.abi_version, bool(ruleset.scoped))
    except OSError:  # RHEL 9 claims a version with scopes, and refuses them.
        with Ruleset() as ruleset:
            return Support(ruleset.abi_version, scopes_signals=False)


def guards_needed(*, same_user: bool) -> tuple[str, ...]:
    """The checks left to the supervisor. Another user's files and processes are closed to a program in any case."""
    needed = {
        "chmod": same_user,
        "signals": same_user and not support().scopes_signals,
        "moves": support().abi < 2,
        "truncation": support().abi < 3,
    }
    return tuple(guard for guard, is_needed in needed.items() if is_needed)


def open_ruleset(view: View, readable: Iterable[Path], writable: Iterable[Path]) -> int:
    """A descriptor for the caller to close."""
    from landlockpy import AccessFS, Ruleset, Scope, fs_for_abi

    read_file = AccessFS.READ_FILE | AccessFS.EXECUTE
    scopes = Scope.SIGNAL | Scope.ABSTRACT_UNIX_SOCKET if support().scopes_signals else Scope.NONE
    with Ruleset(scoped=scopes) as ruleset:

        def allow_reading(path: Path) -> None:
            if path in view.hidden:
                return
            if not any(hidden.is_relative_to(path) for hidden in view.hidden):
                with suppress(FileNotFoundError, PermissionError):
                    ruleset.allow_path(path, read_file | AccessFS.READ_DIR if path.is_dir() else read_file)
                return
            # Landlock can only grant, so a folder that holds a secret is granted entry by entry.
            ruleset.allow_path(path, AccessFS.READ_DIR)
            for entry in path.iterdir():
                if not entry.is_symlink():
                    allow_reading(entry)

        # Runtimes need /proc/self. Landlock itself closes other processes' environment, memory and files.
        for path in (*view.readable, *readable, Path("/proc")):
            allow_reading(path)
        for device in filter(os.path.exists, _DEVICES):
            ruleset.allow_path(device, AccessFS.READ_FILE | AccessFS.WRITE_FILE)
        for path in writable:
            ruleset.allow_path(
                path, fs_for_abi(ruleset.abi_version) & ~(AccessFS.MAKE_CHAR | AccessFS.MAKE_BLOCK)
            )
        return os.dup(ruleset.fileno())
