"""Finding where a submission uses certain names, from what its compiler or parser makes of it."""

from collections.abc import Sequence

from ..._programs.shell import Shell
from ..._spec.cases import Limits
from . import c, java, python
from .found import Found


def uses_of(names: Sequence[str], shell: Shell, limits: Limits) -> Found:
    found = Found()
    c.search(names, shell, limits, found)
    java.search(names, shell, found)
    python.search(names, shell, found)
    return found
