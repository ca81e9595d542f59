"""Small edits to a source, each for a kind of mistake; and many of them in one build. Nothing here runs a program."""

from .edit import Edit, edited_files
from .known import edits_of, sources_to_edit
from .reach import may_reach_outside
from .source import Source
from .switching import NO_EDIT, TRACE, Switchable, Switched, sites_reached, variables_for
from .typos import typos, typos_in_run
