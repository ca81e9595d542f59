"""All that is known of each language. A new one is a module here, and a name in `known.LANGUAGES`."""

from .base import BuiltCode, ErrorReport, Found, Frame, Language, Rebuild, Target, Tool, Tooling
from .c.mistakes import is_never_written
from .known import (
    HEADER_SUFFIXES,
    LANGUAGES,
    PROJECT_FILES,
    SOURCE_SUFFIXES,
    UNKNOWN_LANGUAGE,
    language_names,
    language_of,
    language_of_programs,
    missing_dependency,
    shows_uncaught_exception,
    without_notices,
)
from .own_code import Complaint, OwnCode, is_one_slip_from, without_comments
from .syntax import syntax_tree
