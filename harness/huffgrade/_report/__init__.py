"""Pages and files for people and for CI, drawn from results alone."""

from .class_rows import (
    FAILED,
    GRADER_FAULT,
    HELD,
    NOT_FOUND,
    TO_JUDGE,
    UNMARKED,
    UNOWNED,
    isolation_gaps,
    page_path,
    passed_by_nobody,
)
from .inspection import as_text, inspect_file
from .pages import rendered, student_page_or_plain
from .publishing import (
    CLASS_PAGE,
    OUT_OF_DATE,
    SIMILAR_FILE,
    SIMILAR_PAGE,
    KeptPages,
    Summary,
    key_of_sources,
    publish,
    redraw,
)
from .words import failure_text, finding_in_full, finding_text, source_text, was_judged
