"""The kinds of machine that graders run on, each as a prefix for a command and the means that it should get."""

import os
import sys
from typing import NamedTuple

import pytest

from support import ROOT, needs, needs_root, restricted

ORDINARY_USER = 54321
DOCKERS_CAPABILITIES = [
    "setpriv",
    "--bounding-set=-all,+chown,+dac_override,+fsetid,+fowner,+mknod,+net_raw,+setgid,+setuid,+setfcap,+setpcap,"
    "+net_bind_service,+sys_chroot,+kill,+audit_write",
]
AS_ORDINARY = [sys.executable, ROOT / "tests/support/as_user.py", ORDINARY_USER] if os.geteuid() == 0 else []
DOCKER = [*DOCKERS_CAPABILITIES, *restricted("namespaces")]


class Machine(NamedTuple):
    means: str
    prefix: list
    options: tuple = ()

    @property
    def switches_user(self):
        return ORDINARY_USER in self.prefix


BUBBLEWRAP = pytest.param(Machine("bubblewrap", []), marks=[needs_root, needs("bwrap")], id="bubblewrap")
BUBBLEWRAP_ORDINARY = pytest.param(
    Machine("bubblewrap", AS_ORDINARY), marks=needs("bwrap"), id="bubblewrap-ordinary"
)
LANDLOCK = pytest.param(Machine("landlock", [], ("--isolation", "landlock")), marks=needs_root, id="landlock")
IN_DOCKER = pytest.param(Machine("landlock", DOCKER), marks=[needs_root, needs("setpriv")], id="docker")
# It is also refused a seccomp listener, as on WSL2.
IN_DOCKER_ORDINARY = pytest.param(
    Machine("landlock", [*AS_ORDINARY, *restricted("namespaces", "listener")]), id="docker-ordinary"
)


def only_tools_in(folder, monkeypatch):
    """The PATH of submissions otherwise has Python's folder too, which may be /usr/bin."""
    monkeypatch.setattr("huffgrade._run.runner.search_path", lambda **_: str(folder))
