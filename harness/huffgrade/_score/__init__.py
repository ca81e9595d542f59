"""Turning verdicts into points. Nothing here runs a program."""

from .by_hand import LaidPatch, part_of
from .cases_in_force import in_force
from .contests import Measurements, measure, measured_cases
from .credit import worth
from .doubts import is_worth_trying
from .holds import CANNOT_BE_ACCEPTED, doubts_of_cases, hold_in_gradebook
from .lateness import days_late, lateness_notices, own_deadline, require_comparable_times
from .scoring import score
