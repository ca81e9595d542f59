"""The Landlock ruleset for a sandbox."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .view import View

_DEVICES = ("/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom")


def open_ruleset(view: View, readable: Iterable[Path], writable: Iterable[Path]) -> int:
    """A descriptor for the caller to close. Raises OSError where the kernel has no Landlock."""
    from landlockpy import AccessFS, Ruleset, Scope, fs_for_abi

    read_file = AccessFS.READ_FILE | AccessFS.EXECUTE
    with Ruleset(scoped=Scope.SIGNAL | Scope.ABSTRACT_UNIX_SOCKET) as ruleset:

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
