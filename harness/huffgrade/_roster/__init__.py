"""Who is in a class: the platforms' downloads and gradebooks, and whose each submission is."""

from .directory import RosterEntry, RosterIndex, id_key, name_words
from .download import Source, open_class, own_roster
from .matching import Joined, Matching, join, match
from .platforms import PLATFORMS, canvas_pull
from .platforms.base import PAGE_NAME, CommentCells, Recipients, Route, feedback_form, points
from .roster import ID_HEADINGS, Roster, has_id_column, name_in, read_roster
from .table import Row, Table, heading, read_table
from .workbook import workbook_with_cells
