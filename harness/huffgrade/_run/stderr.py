"""What a program's error stream gives away. The patterns match the words of runtimes and C libraries."""

import re

_HEAP_CORRUPTION = re.compile(
    r"(free|malloc|realloc|munmap_chunk)\(\)|double free|corrupted |smashing|overflow detected|Sanitizer"
)
_UNCAUGHT_EXCEPTION = re.compile(r"^Traceback \(most recent call last\):|^Exception in thread ", re.MULTILINE)
_ACCESS_DENIED = re.compile(
    r"Permission denied|Operation not permitted|Read-only file system|cross-device link|EACCES|EPERM"
)
_MISSING_DEPENDENCY = re.compile(
    r"^(?:ModuleNotFound|Import)Error: .*"
    r"|^Error: Cannot find (?:module|package) .*"
    r"|^\S*env: .*: No such file or directory"
    r"|error while loading shared libraries: .*"
    r"|\S*UnsupportedClassVersionError"
    r"|^(?:\S*sh|\S+): (?:line )?\d+: (?:exec: )?[\w.+-]+: (?:command )?not found",
    re.MULTILINE,
)


def shows_heap_corruption(stderr: str) -> bool:
    return bool(_HEAP_CORRUPTION.search(stderr))


def shows_uncaught_exception(stderr: str) -> bool:
    return bool(_UNCAUGHT_EXCEPTION.search(stderr))


def shows_access_denied(stderr: str) -> bool:
    return bool(_ACCESS_DENIED.search(stderr))


def missing_dependency(stderr: str) -> str | None:
    """The complaint about a module, library or tool that is not installed."""
    found = _MISSING_DEPENDENCY.search(stderr)
    return found[0] if found else None
