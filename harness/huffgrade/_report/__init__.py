"""Pages and files for people and for CI, drawn from results alone."""

from . import class_rows
from .class_rows import Row, page_path, row_page
from .inspection import as_text, inspect_file
from .pages import called, load_templates, plain_page, rendered, student_page_or_plain
from .publishing import (
    CLASS_PAGE,
    OUT_OF_DATE,
    SIMILAR_FILE,
    SIMILAR_PAGE,
    KeptPages,
    Summary,
    key_of_sources,
    link_similar_page,
    publish,
    redraw,
    republish,
)
from .words import failure_text, finding_in_full, finding_text, source_text, was_judged
