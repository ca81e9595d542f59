"""Running other people's programs: isolated, limited and measured. Only `sandbox` starts a process."""

from . import doctor, pulse
from .doctor import examine_machine
from .host_limits import container_memory
from .isolation import Policy, default_isolation, guarantees, guarantees_lacking, open_runner
from .machine import (
    TOOLS,
    environment_key,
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
from .toolchains import toolchain_of
from .view import library_path
from .workspace import TMP_NAME, TOOLS_PREFIX, Workspace, copy_tree, open_workspace, remove
