"""A built submission, the course's solution and the course's commands, ready to be called."""

from .built import BuiltCandidate, open_candidate
from .candidate import (
    INPUT,
    OUTPUT,
    REPORT,
    Call,
    Candidate,
    Outcome,
    RunBy,
    always_adapted,
    command_line,
    file_names,
    filled,
    words_before_files,
)
from .editable import EditableBuild
from .instruments import INSTRUMENTS
from .instruments.base import Instrument
from .instruments.valgrind import FLAGS_FOR_LINES, ValgrindWithOrigins, errors_with_lines
from .joined_files import as_one_text, joined, parted, size_of
from .pool import Pool
from .shell import Shell, lacking_for_course, lacking_tools, tools_in
from .solution import Snapshot, Solution, SolutionOnDemand, open_solution, read_solution, snapshot_of
