"""All that is known of each language. A new one is a module here, and a name in `known.LANGUAGES`."""

from .base import BuiltCode, ErrorReport, Found, Frame, Language, Target, Tool
from .known import (
    HEADER_SUFFIXES,
    LANGUAGES,
    SOURCE_SUFFIXES,
    UNKNOWN_LANGUAGE,
    language_names,
    language_of,
    language_of_programs,
    missing_dependency,
    shows_uncaught_exception,
    without_notices,
)
