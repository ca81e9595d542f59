"""What staff decide: the record, the tables that feed it, and the mark that its entries add up to."""

from .cells import Cell, Cells, changes_in, login_name, new_entry
from .deductions import with_definitions
from .groups_table import read_groups
from .ids import IdIndex, people_of, submission_named
from .marks import Given, Mark, in_force, mark_from, owner_ids, undone_entries, without_numbers
from .marks_table import TEMPLATE_FILE, is_blank_template, read_marks, read_owners, template
from .record import DecisionRecord, open_record
from .repair import repair_record
from .slip_table import SLIP_FILE, SlipDays
from .times_table import read_times
from .words import described
