"""Running other people's programs: isolated, limited and measured. Only `sandbox` starts a process."""

from .isolation import (
    FULL_MEANS,
    GUARANTEES,
    Policy,
    cure_for,
    cure_for_tracing,
    default_isolation,
    guarantees,
    guarantees_lacking,
    obstacle,
    open_runner,
    self_test,
)
from .machine import (
    TOOLS,
    environment_key,
    problem_with,
    processor,
    require_working_tools,
    separate_cores,
    toolchain_key,
    usable_cores,
)
from .runner import (
    GRACE,
    Isolation,
    Ran,
    Runner,
    bounds_for,
    see_through_shell,
    shell_command,
    shell_status,
    until_sure,
)
from .sandbox import PYTHON_COMMANDS
from .view import TOOLCHAIN_VARIABLE, library_path
from .workspace import TMP_NAME, TOOLS_PREFIX, Workspace, copy_tree, open_workspace, remove
