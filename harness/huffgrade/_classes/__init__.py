"""A whole class: reading it, running it, deciding about it, and keeping its published scores current."""

from .choice import with_folder
from .deciding import Decided, Decider
from .grading import Options, grade_class, open_intake
from .members import late_notices
from .publishing import Update
from .reading import read_version
from .releases import (
    cells_sent,
    changed_since_release,
    history_of,
    last_release,
    note_export,
    release_scores,
)
from .requests import MarkRequest, PatchRequest
from .staff_files import named_tables
from .updating import GradedClass, open_graded, repair_class, rescore_class
