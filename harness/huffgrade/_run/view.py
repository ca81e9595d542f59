"""How much of the machine a submission may see: compilers and libraries, and nothing of anyone's own."""

import glob
import os
import sys
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import huffref

TOOLCHAIN_VARIABLE = "HUFFGRADE_TOOLCHAIN"

_SYSTEM = (
    "/usr /bin /sbin /lib /lib32 /lib64 /libx32 /nix/store /sys/devices/system/cpu "
    "/etc/alternatives /etc/ld.so.* /etc/passwd /etc/group /etc/nsswitch.conf /etc/localtime /etc/os-release "
    "/etc/debian_version /etc/lsb-release /etc/java* /etc/python* /etc/perl /etc/clang* /etc/crypto-policies"
)
_SYSTEM_PATH = ("/usr/local/bin", "/usr/bin", "/bin")
_NEEDED = ("/usr/bin", "/usr/lib", "/usr/include", "/usr/local/bin", "/usr/local/lib")


@dataclass(frozen=True)
class View:
    readable: tuple[Path, ...]
    hidden: tuple[Path, ...]
    """What lies inside a readable folder and must not be read all the same."""


def view_without(secrets: tuple[str, ...]) -> View:
    system = [Path(path) for pattern in _SYSTEM.split() for path in sorted(glob.glob(pattern))]
    readable = list(system)
    for prefix in _prefixes():
        if not any(prefix.is_relative_to(root) for root in readable):
            # Its parts and not the whole, as a prefix can be a home folder.
            parts = ("bin", "lib", "lib64", "libexec", "include", "share", "conf")
            whole = prefix in _extra_toolchains()
            readable += [prefix] if whole else [prefix / part for part in parts if (prefix / part).is_dir()]

    own = [Path(huffref.__file__).parent, Path(__file__).parents[1]]
    own += [Path(str(resources.files(f"huffgrade.{name}"))) for name in ("specs", "fixtures")]
    private = [*map(Path, (*secrets, os.path.expanduser("~"))), *own]
    hidden: list[Path] = []
    for path in sorted({Path(os.path.realpath(path)) for path in private}):
        inside = any(path.is_relative_to(root) for root in readable) and os.path.exists(path)
        needed = any(Path(folder).is_relative_to(path) for folder in (*_NEEDED, *map(str, readable)))
        if inside and not needed and not any(path.is_relative_to(outer) for outer in hidden):
            hidden.append(path)
    return View(tuple(readable), tuple(hidden))


def search_path(*, isolated: bool) -> str:
    """The PATH of a submission. The system's tools come before Python's, which another user may not reach."""
    folders = [*(str(prefix / "bin") for prefix in _extra_toolchains()), *_SYSTEM_PATH]
    folders.append(str(Path(sys.base_prefix).resolve() / "bin"))
    if not isolated and os.geteuid() != 0:
        folders += [folder for folder in os.get_exec_path() if os.path.isabs(folder)]
    return os.pathsep.join(dict.fromkeys(folders))


def bare_python() -> str:
    """The interpreter behind any virtual environment, which a sandbox does not hold."""
    installed = Path(sys.base_prefix, "bin", "python{}.{}".format(*sys.version_info))
    return os.path.realpath(installed if installed.exists() else sys.executable)


def _prefixes() -> list[Path]:
    return [*_extra_toolchains(), Path(sys.base_prefix).resolve()]


def _extra_toolchains() -> list[Path]:
    named = os.environ.get(TOOLCHAIN_VARIABLE, "").split(os.pathsep)
    return [Path(folder).resolve() for folder in named if os.path.isdir(folder)]
