"""How much of the machine a submission may see: compilers and libraries, and nobody's own files."""

import glob
import os
import re
import shutil
import site
import stat
import sys
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import huffref

from .._system import WINDOWS
from .supervisor.protocol import CAP_DAC_OVERRIDE, is_under
from .windows import lookup

TOOLCHAIN_VARIABLE = "HUFFGRADE_TOOLCHAIN"

_SYSTEM = (
    "/usr /bin /sbin /lib /lib32 /lib64 /libx32 /nix/store /sys/devices/system/cpu "
    "/etc/alternatives /etc/ld.so.* /etc/passwd /etc/group /etc/nsswitch.conf /etc/localtime /etc/os-release "
    "/etc/debian_version /etc/lsb-release /etc/java* /etc/python* /etc/perl /etc/clang* /etc/crypto-policies "
    "/etc/ssl/openssl.cnf /etc/pki/tls/openssl.cnf /etc/timezone /etc/locale.* /etc/mime.types /etc/mono "
    "/etc/maven /var/lib/ghc"
)
SYSTEM_PATH = ("/usr/local/bin", "/usr/bin", "/bin")
_PARTS_OF_PREFIX = ("bin", "lib", "lib64", "libexec", "include", "share", "conf")
_NEEDED = ("/usr/bin", "/usr/lib", "/usr/include", "/usr/local/bin", "/usr/local/lib")


@dataclass(frozen=True)
class View:
    readable: tuple[Path, ...]
    hidden: tuple[Path, ...]
    """What lies inside a readable folder and must not be read all the same."""
    aliases: dict[Path, Path]
    """The links by which toolchains were named, and where each leads."""


def view_without(
    secrets: tuple[str, ...], *, with_python: bool = False, toolchains: tuple[str, ...] = ()
) -> View:
    readable = [Path(path) for pattern in _SYSTEM.split() for path in sorted(glob.glob(pattern))]
    # The parts of a Python prefix and not the whole, as that can be a home folder.
    base = [Path(sys.base_prefix).resolve() / part for part in _PARTS_OF_PREFIX]
    extra = [*extra_toolchains(), *map(Path, toolchains), *base]
    if with_python:
        extra += python_environment()
    # A link such as a virtual environment's lib64 stays a link. Else it would show what is hidden under lib.
    links = [path for path in extra if path.is_symlink() and path.resolve() in extra]
    roots = list(map(str, readable))
    for path in extra:
        if path.exists() and path not in links and not _is_inside(path, roots):
            readable.append(path)
            roots.append(str(path))
    names = [*_toolchain_names(), sys.base_prefix, *map(str, links)]
    named = {Path(os.path.abspath(name)): Path(name).resolve() for name in names}
    aliases = {alias: real for alias, real in named.items() if alias != real and not _is_inside(alias, roots)}

    own = [Path(huffref.__file__).parent, Path(__file__).parents[1]]
    own += [Path(str(resources.files(f"huffgrade.{name}"))) for name in ("specs", "fixtures")]
    private = [*map(Path, (*secrets, os.path.expanduser("~"))), *own]
    hidden: list[str] = []
    for name in sorted(set(map(os.path.realpath, private))):
        inside = _is_inside(name, roots) and os.path.exists(name)
        needed = name == "/" or any(is_under(folder, [name]) for folder in (*_NEEDED, *roots))
        if inside and not needed and not is_under(name, hidden):
            hidden.append(name)
    return View(tuple(readable), tuple(map(Path, hidden)), aliases)


def _is_inside(path: Path | str, roots: list[str]) -> bool:
    return "/" in roots or is_under(str(path), roots)


def python_environment() -> list[Path]:
    """The interpreter that the grader runs in, and its packages. Not its settings, which may hold a password."""
    parts = [Path(sys.prefix).resolve() / part for part in ("bin", "lib", "lib64", "pyvenv.cfg")]
    if site.getusersitepackages() in sys.path:
        parts.append(Path(site.getusersitepackages()).resolve())
    return [part for part in parts if part.exists()]


def own_python() -> Path:
    """Its folder is resolved, but not its name: a virtual environment is found from the link."""
    return Path(sys.executable).parent.resolve() / Path(sys.executable).name


def is_closed_to_others(path: Path) -> bool:
    return any(step.is_dir() and not step.stat().st_mode & stat.S_IXOTH for step in (path, *path.parents))


def can_pass_closed_folders(means: str) -> bool:
    """Whether root can lend another user CAP_DAC_OVERRIDE. That is safe only where Landlock decides what is opened."""
    if means != "landlock":
        return False
    effective = re.search(r"^CapEff:\s*(\w+)", Path("/proc/self/status").read_text(), re.MULTILINE)
    return bool(effective and int(effective[1], 16) >> CAP_DAC_OVERRIDE & 1)


def library_path() -> str:
    """The grader's LD_LIBRARY_PATH, as far as it leads into a toolchain or Python."""
    roots = [*extra_toolchains(), Path(sys.base_prefix).resolve(), Path("/usr")]
    folders = [
        Path(name).resolve() for name in os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep) if name
    ]
    return os.pathsep.join(str(folder) for folder in folders if any(map(folder.is_relative_to, roots)))


def search_path(*, isolated: bool, toolchains: tuple[str, ...] = ()) -> str:
    """The PATH of a submission. The system's tools come before Python's, which another user may not reach."""
    named = [str(prefix / "bin") for prefix in (*extra_toolchains(), *map(Path, toolchains))]
    own = _users_path() if uses_users_tools(isolated) else []
    if WINDOWS:
        return os.pathsep.join(dict.fromkeys(lookup.with_usual_places([*named, *own])))
    # A version manager's shims need the user's home folder, which a run does not get.
    shims = [folder for folder in own if os.path.basename(folder) == "shims"]
    usual = [*SYSTEM_PATH, str(Path(sys.base_prefix).resolve() / "bin")]
    return os.pathsep.join(dict.fromkeys([*named, *(one for one in own if one not in shims), *usual, *shims]))


def uses_users_tools(isolated: bool) -> bool:
    """Those of the user's own shell. Root's may be closed to the user that its programs run as."""
    return not isolated and (WINDOWS or os.geteuid() != 0)


def _users_path() -> list[str]:
    """Without the grader's own environment, which holds the reference's `huff`."""
    ours = Path(sys.executable).parent if sys.prefix != sys.base_prefix else None
    return [folder for folder in os.get_exec_path() if os.path.isabs(folder) and Path(folder) != ours]


def find_tool(tool: str, path: str) -> str | None:
    return lookup.find_tool(tool, path) if WINDOWS else shutil.which(tool, path=path)


def bare_python() -> str:
    """The interpreter behind any virtual environment, which a sandbox does not hold."""
    installed = Path(sys.base_prefix, "bin", "python{}.{}".format(*sys.version_info))
    return os.path.realpath(installed if installed.exists() else sys.executable)


def extra_toolchains() -> list[Path]:
    return [Path(folder).resolve() for folder in _toolchain_names()]


def _toolchain_names() -> list[str]:
    return list(filter(os.path.isdir, os.environ.get(TOOLCHAIN_VARIABLE, "").split(os.pathsep)))
