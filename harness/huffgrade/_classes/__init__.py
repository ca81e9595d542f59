"""A whole class: reading it, running it, deciding about it, and keeping its published scores current."""

from .choice import with_folder
from .deciding import Decided, Decider
from .exporting import ExportRequest, cells_sent, export_gradebook, record_export, require_usable_scale
from .grading import Listener, Options, grade_class, open_intake
from .members import late_notices
from .published import UNDIAGNOSED_KEY, reaches_others
from .publishing import Update
from .reading import read_version
from .releases import (
    changed_since_export,
    changed_since_release,
    history_of,
    last_release,
    release_scores,
)
from .requests import MarkRequest, PatchRequest
from .returning import FEEDBACK_ZIPS, PLAIN_ZIP, PagesRequest, export_pages, feedback_of, require_findings
from .scores import ClassScores
from .staff_files import Named, default_tables, named_tables, places_of
from .updating import GradedClass, open_graded, repair_class, rescore_class
