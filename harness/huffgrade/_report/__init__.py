"""Pages and files for people and for CI, drawn from results alone."""

from . import class_rows
from .class_rows import Row, page_path, row_page
from .github import add_job_summary, annotations, commands_stopped, in_github_actions
from .inspection import as_text, inspect_file
from .pages import load_templates, plain_page, rendered, student_page_or_plain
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
from .summaries import as_markdown, as_plain_text, short_comment
from .words import called, failure_text, finding_in_full, finding_text, source_text, was_judged
