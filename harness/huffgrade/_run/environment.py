"""The variables that every run gets, so that it does not depend on the machine or on the grader's shell."""

import os
import re

from .._languages import LANGUAGES, without_notices
from .._system import MACOS
from .host_limits import memory_for_runtime
from .supervisor.protocol import Bounds

USER_NAME = "student"
# Runtimes start a thread for each core, which on a large host is more than a run may have.
_MOST_CORES = 4
_CORE_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "GOMAXPROCS", "RAYON_NUM_THREADS")
# By these the user's own compiler and JDK find their parts.
_OF_TOOLS = (
    *("JAVA_HOME", "SDKROOT", "DEVELOPER_DIR", "MACOSX_DEPLOYMENT_TARGET", "CONDA_BUILD_SYSROOT"),
    *("CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH", "PKG_CONFIG_PATH", "INCLUDE", "LIB"),
)
_SCRIBBLE_NOTICE = re.compile(rb"^.*malloc: enabling scribbling to detect.*\n", re.MULTILINE)


def usual_variables(bounds: Bounds, tmp: str, *, with_users_tools: bool) -> dict[str, str]:
    cores = min(os.cpu_count() or 1, _MOST_CORES)
    variables = {name: os.environ[name] for name in _OF_TOOLS if with_users_tools and name in os.environ}
    for language in LANGUAGES:
        variables |= language.variables(memory_for_runtime(bounds), cores, tmp)
    variables |= {"HOME": tmp, "TMPDIR": tmp, "USER": USER_NAME, "LOGNAME": USER_NAME}
    variables["CMAKE_POLICY_VERSION_MINIMUM"] = "3.5"  # CMake 4 refuses a project that asks for less.
    variables["LANG"] = "en_US.UTF-8" if MACOS else "C.UTF-8"
    return variables | dict.fromkeys(_CORE_VARIABLES, str(cores))


def poison_variables(poison: bool) -> dict[str, str]:
    """They make malloc fill memory with a pattern, or not. Both are of one length, so that the stack stays put."""
    if MACOS:
        return {"MallocScribble" if poison else "MallocAsItIsXY": "1"}
    return {"MALLOC_PERTURB_": "165" if poison else "000"}


def as_the_program_printed(printed: bytes) -> bytes:
    """Without the lines that these variables cause."""
    return without_notices(_SCRIBBLE_NOTICE.sub(b"", printed) if MACOS else printed)
