"""Running other people's programs: isolated, limited and measured. Only a `Runner` starts a process."""

from . import pulse
from .cures import WHERE_LINUX_IS
from .doctor import examine_machine
from .environment import poison_variables
from .host_limits import machine_memory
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
    PYTHON_COMMANDS,
    Isolation,
    Ran,
    Runner,
    bounds_for,
    see_through_shell,
    shell_command,
    shell_status,
    until_sure,
)
from .stand_ins import StandIn
from .toolchains import toolchain_of
from .view import library_path
from .workspace import (
    LONGEST_NAME,
    TMP_NAME,
    TOOLS_PREFIX,
    Workspace,
    copy_tree,
    disk_ignores_case,
    link,
    open_workspace,
    remove,
)
