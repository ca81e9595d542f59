"""Tools for whoever writes a spec: start one, audit it, and hand it out."""

from .auditing import audit, full_score, not_simulated, without_effect
from .draft_spec import starter_spec
from .editors import write_spec
from .fitting import fitted_spec
from .portable import guessable_cases, portable_spec
from .time_budget import TimeBudget
from .unfinished import UNFINISHED_MARK, GaveUp
