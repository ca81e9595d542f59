"""Which of a submission's files are built, and which start a program. Nothing here touches a disk."""

from .entry_points import (
    called_sources,
    entry_point,
    module_of,
    program_names,
    runnable_sources,
    script_of,
    sources_in,
    target_of,
    targets_of,
)
from .folders import below, makefile_in, relative_path, text_of
from .sources import Sources, choose_sources, why_empty
from .unused import doubts_about_empty, doubts_about_unused
