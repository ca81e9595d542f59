"""Turning verdicts into points. Nothing here runs a program."""

from .contests import measure, measured_cases
from .credit import worth
from .holds import doubts_of_cases, hold_in_gradebook
from .lateness import lateness_notices, own_deadline, require_comparable_times
from .marks import Mark, read_marks, read_owners
from .scoring import in_force, score
